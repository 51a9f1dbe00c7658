// A chain's page.

const NAMES = { delay: "Maximum delay", maxwell: "Maxwell" };
const hasWebGL = Boolean(document.createElement("canvas").getContext("webgl"));
const heals = "maxwell" in data.cycles;
const thermostat = element("temperature");

let convention = "delay";

const frames = () => data.cycles[convention].frames;
const warmth = () => data.temperatures[thermostat.selectedIndex - 1];
const reveal = (ids, shown) => ids.forEach((id) => (element(id).parentElement.hidden = !shown));

// The equilibrium at the load d, read off its curve.
function meanAt(d) {
  const curve = warmth()?.curve;
  if (!curve) return null;
  const past = curve.d.findIndex((each) => each >= d);
  const high = past < 0 ? curve.d.length - 1 : past;
  const low = Math.max(high - 1, 0);
  const share = (d - curve.d[low]) / (curve.d[high] - curve.d[low] || Infinity);
  const between = (values) => values[low] + share * (values[high] - values[low]);
  return { force: between(curve.force), xi: between(curve.xi) };
}

function drawChain(frame) {
  const bonds = (broken) => {
    const trace = { x: [], y: [], mode: "lines", hoverinfo: "skip" };
    data.nodes.forEach((node, i) => {
      if (node <= frame.xi !== broken) return;
      trace.x.push(node, node, null);
      trace.y.push(0, broken ? Math.min(data.peak / 3, frame.w[i]) : frame.w[i], null);
    });
    return trace;
  };
  const ends = [data.nodes[0] - 0.5, data.nodes.at(-1) + 0.5];
  const top = Math.max(data.reach[1], data.peak);
  Plotly.react("chain", [
    { x: ends, y: [0, 0], mode: "lines", line: { color: "black", width: 3 }, showlegend: false, hoverinfo: "skip" },
    { x: ends, y: [data.peak, data.peak], name: "Rupture", mode: "lines", line: { color: GREY, width: 1, dash: "dash" }, hoverinfo: "skip" },
    { ...bonds(false), name: "Holding", line: { color: ORANGE, width: 2.5 } },
    { ...bonds(true), name: "Broken", line: { color: GREY, width: 2.5 } },
    {
      x: data.nodes, y: frame.w, mode: "lines+markers", showlegend: false,
      line: { color: BLUE }, marker: { size: data.nodes.length > 50 ? 3 : 8 },
      hovertemplate: `Node %{x}<br>${hover("Displacement", "y", "d")}<extra></extra>`,
    },
  ], layout(
    { title: { text: "Node" }, range: ends },
    { title: axisTitle("Displacement", "d"), range: [data.reach[0] - top / 20, top * 1.05] },
  ), CONFIG);
}

function drawCurve(frame, mean) {
  const hovertemplate = hoverBoth("Load", "d", "Force", "force");
  const line = (name, curve, style) => ({ name, x: curve.d, y: curve.force, mode: "lines", line: style, hovertemplate });
  const width = (name) => (name === convention ? 2.5 : 1);
  Plotly.react("curve", [
    line(NAMES.delay, data.cycles.delay.curve, { color: BLUE, width: width("delay") }),
    ...(heals ? [line(NAMES.maxwell, data.cycles.maxwell.curve, { color: GREEN, width: width("maxwell") })] : []),
    ...(mean ? [
      line("Equilibrium", warmth().curve, { color: PURPLE, width: 2.5 }),
      { ...marker("Mean", PURPLE, "diamond", 11), x: [frame.d], y: [mean.force], showlegend: false, hovertemplate },
    ] : []),
    ...(data.finite_rate ? [line("Finite rate", data.finite_rate, { color: RED, width: 1 })] : []),
    { ...marker("Now", "black", "circle", 11), x: [frame.d], y: [frame.force], hovertemplate },
  ], {
    ...layout({ title: axisTitle("Load", "d") }, { title: axisTitle("Force", "force") }),
    uirevision: "zoom",
  }, CONFIG);
}

function drawPath(frame, path) {
  const hovertemplate = hoverBoth("Mean displacement", "d", "Energy", "energy");
  const at = (rows) => ({ x: rows.map((i) => path.w[i]), y: rows.map((i) => path.energy[i]), hovertemplate });
  const home = frame.minimum;
  const barriers = [home.backward, home.forward].filter(Boolean).map((side) => ({
    x: [home.w, side.w, side.w], y: [home.energy, home.energy, side.top],
    mode: "lines", line: { color: RED, width: 1.5, dash: "dot" }, showlegend: false,
    hovertemplate: `Barrier ${number(side.height, "energy")}<extra></extra>`,
  }));
  Plotly.react("path", [
    { x: path.w, y: path.energy, mode: "lines", line: { color: "#444", width: 1.5 }, showlegend: false, hovertemplate },
    ...barriers,
    { ...marker("Minima", BLUE, "circle", 8), ...at(path.minima) },
    { ...marker("Saddles", RED, "triangle-up", 9), ...at(path.saddles) },
    { ...marker("Occupied", "black", "circle-open", 15), x: [home.w], y: [home.energy], hovertemplate },
  ], layout({ title: axisTitle("Mean displacement", "d") }, { title: axisTitle("Energy", "energy") }), CONFIG);
}

function drawSurface(frame, sheet) {
  if (!sheet) {
    element("surface").textContent = "A surface needs two free nodes, and this chain has one.";
    return;
  }
  const [first, second] = sheet.nodes.map((node) => `Node ${node}`);
  const height = hasWebGL ? `<br>${hover("Energy", "z", "energy")}` : "";
  const hovertemplate = `${hover(first, "x", "d")}<br>${hover(second, "y", "d")}${height}<extra></extra>`;
  const trace = ([x, y, z], style) => ({ type: hasWebGL ? "scatter3d" : "scatter", x, y, z, hovertemplate, ...style });
  const line = (name, color, width) => ({ name, mode: "lines", line: { color, width } });
  const descents = [0, 1, 2].map((axis) => sheet.descents.flatMap((each) => [...each[axis], null]));
  const [xaxis, yaxis] = [first, second].map((name) => ({ title: axisTitle(name, "d"), nticks: 5 }));
  Plotly.react("surface", [
    // Without WebGL the same surface is drawn as contours.
    {
      type: hasWebGL ? "surface" : "contour", x: sheet.x, y: sheet.y, z: sheet.energy, hovertemplate,
      colorscale: "Cividis", reversescale: true, showscale: false, opacity: 0.8,
    },
    trace(descents, line("Descents", "#444", 3)),
    trace(sheet.snap, line("Snap", RED, hasWebGL ? 8 : 3)),
    trace(sheet.minima, marker("Minima", BLUE, "circle", 4)),
    trace(sheet.saddles, marker("Saddles", RED, "diamond", 4)),
    trace(frame.on_surface ? frame.on_surface.map((value) => [value]) : [[], [], []], marker("Now", "black", "circle", 6)),
  ], {
    ...layout(xaxis, yaxis),
    ...(hasWebGL ? { margin: { l: 0, r: 0, t: 25, b: 0 } } : {}),
    uirevision: hasWebGL ? "camera" : undefined,
    scene: {
      xaxis, yaxis, zaxis: { title: axisTitle("Energy", "energy"), nticks: 4 },
      aspectmode: "manual", aspectratio: { x: 1.25, y: 1.25, z: 0.7 },
      camera: { eye: { x: -1.25, y: -1.75, z: 1.2 }, center: { x: 0, y: 0, z: -0.25 } },
    },
  }, CONFIG);
}

function drawPopulations(populations, mean) {
  const stop = thermostat.selectedIndex - 1;
  const shares = populations.shares[stop];
  const ends = [...populations.xi.filter((_, i) => shares[i] >= 1e-4), populations.mean[stop], ...(mean ? [mean.xi] : [])];
  const range = [Math.min(...ends) - 1.5, Math.max(...ends) + 1.5];
  Plotly.react("populations", [
    {
      type: "bar", x: populations.xi, y: shares, width: 0.7, marker: { color: BLUE }, showlegend: false,
      hovertemplate: "%{x} broken<br>Population %{y:.3~p}<extra></extra>",
    },
    upright("Their mean", populations.mean[stop], 1, { color: "#444", width: 1.5, dash: "dot" }),
    ...(mean ? [upright("Exact mean", mean.xi, 1, { color: PURPLE, width: 2.5 })] : []),
  ], {
    ...layout(
      { title: { text: "Broken bonds" }, range, dtick: Math.ceil((range[1] - range[0]) / 10) },
      { title: { text: "Population" }, range: [0, 1.02], tickformat: ".0%" },
    ),
    barmode: "stack", // a smooth law may have two minima with as many broken bonds
    showlegend: true,
  }, CONFIG);
}

function drawFrame(frame) {
  const mean = meanAt(frame.d);
  const state = `${frame.rising ? "Loading" : "Unloading"}${frame.phase && `, just ${frame.phase} a snap`}`;
  for (const name of ["d", "force", "energy", "xi"]) show(name, number(frame[name], name));
  show("state", state);
  reveal(["mean-force", "mean-xi"], mean);
  reveal(["populations"], warmth());
  if (mean) for (const name of ["force", "xi"]) show(`mean-${name}`, number(mean[name], name, 3));
  drawChain(frame);
  drawCurve(frame, mean);
  if (heals) {
    const view = data.cycles[convention].views[frame.view];
    for (const side of ["forward", "backward"]) {
      show(side, frame.minimum[side] ? number(frame.minimum[side].height, "energy") : "none");
    }
    drawPath(frame, view.path);
    if (warmth()) drawPopulations(view.populations, mean);
    drawSurface(frame, view.surface);
  }
  return `Load ${number(frame.d, "d")}. ${state}`;
}

function switchTo(name) {
  const { travelled } = frames()[slider.valueAsNumber];
  convention = name;
  document.querySelector(`input[value="${name}"]`).checked = true;
  const gaps = frames().map((frame) => Math.abs(frame.travelled - travelled));
  go(gaps.indexOf(Math.min(...gaps)));
}

function warmTo(stop) {
  thermostat.selectedIndex = stop % thermostat.length;
  show("notice", warmth()?.missing ?? "");
}

for (const radio of document.querySelectorAll("input[name=convention]")) {
  radio.addEventListener("change", () => switchTo(radio.value));
}
for (const stop of data.temperatures) thermostat.add(new Option(stop.label));
thermostat.addEventListener("change", () => {
  warmTo(thermostat.selectedIndex);
  draw();
});
warmTo(data.temperatures.findIndex((stop) => stop.own) + 1);
if (!heals) {
  reveal(["forward", "backward", "path", "surface"], false);
  document.querySelector("fieldset").disabled = thermostat.disabled = true;
  show("notice", "Bonds that do not heal have no landscape, and no equilibrium at a temperature.");
}
start({
  frames,
  landmarks: () => frames().flatMap((frame, place) => (frame.phase === "before" ? [place] : [])),
  wait: (frame) => (frame.phase ? 300 : 100),
  draw: drawFrame,
  keys: heals ? {
    m: () => switchTo(convention === "delay" ? "maxwell" : "delay"),
    t() {
      warmTo(thermostat.selectedIndex + 1);
      draw();
    },
  } : {},
});
