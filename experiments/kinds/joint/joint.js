// A joint's page.

function drawCurve(frame) {
  const { slip, load, reached } = data.curve;
  const hovertemplate = hoverBoth("Slip", "slip", "Load", "load");
  const part = (name, keep, line) => ({
    name, x: slip, y: load.map((value, i) => (keep(i) ? value : null)), mode: "lines", line, hovertemplate,
  });
  const jumps = data.jumps;
  const snapBack = [
    part("Snap-back", (i) => !reached[i] || reached[i + 1] === false, { color: PURPLE, width: 2, dash: "dot" }),
    {
      name: "Jump", mode: "lines", line: { color: RED, width: 1.5 }, hovertemplate,
      x: jumps.slip.flatMap((at) => [at, at, null]), y: jumps.load.flatMap((from, i) => [from, jumps.load_after[i], null]),
    },
  ];
  Plotly.react("curve", [
    part(`Under ${data.held} control`, (i) => reached[i], { color: BLUE, width: 2.5 }),
    ...(jumps.slip.length ? snapBack : []),
    { ...marker("Now", "black", "circle", 11), x: [frame.slip], y: [frame.load], showlegend: false, hovertemplate },
  ], {
    ...layout(
      { title: axisTitle("Slip at the loaded end", "slip"), range: [0, 1.04 * Math.max(...slip)] },
      { title: axisTitle("Load", "load"), range: [0, 1.08 * data.capacity] },
    ),
    uirevision: "zoom",
  }, CONFIG);
}

function drawProfile(frame, kind, name, color) {
  const [low, high] = data.ranges[kind];
  Plotly.react(`${kind}-profile`, [{
    x: data.position, y: frame.along[kind], mode: "lines", line: { color, width: 2 },
    fill: "tozeroy", fillcolor: `${color}22`, hovertemplate: hoverBoth("At", "position", name, kind),
  }], {
    ...layout(
      { title: axisTitle("Distance from the loaded end", "position") },
      { title: axisTitle(name, kind), range: [low, 1.05 * high] },
    ),
    uirevision: "zoom",
  }, CONFIG);
}

show("capacity", number(data.capacity, "load", 5));
show("effective_length", data.effective_length === null ? "None, with friction" : number(data.effective_length, "position", 4));
start({
  wait: (frame) => (frame.stage ? 400 : 60),
  draw(frame) {
    const [slip, load] = [number(frame.slip, "slip", 5), number(frame.load, "load", 5)];
    const state = (frame.reached ? `Under ${data.held} control` : "On a snap-back") + (frame.stage && `: ${frame.stage}`);
    show("slip", slip);
    show("load", load);
    show("free_end_slip", number(frame.free_end_slip, "slip", 4));
    show("state", state);
    drawCurve(frame);
    drawProfile(frame, "stress", "Bond stress", RED);
    drawProfile(frame, "slip", "Slip", BLUE);
    drawProfile(frame, "strain", "Strain", GREEN);
    return `Slip ${slip}, load ${load}. ${state}`;
  },
});
