// A molecule's page.

const highest = Math.max(...data.frames.map((frame) => Math.max(...frame.fronts.energy)));
const wholePairs = { tickformat: ",d", ...(data.pairs < 8 ? { dtick: 1 } : {}) };

function drawCurve(frame) {
  const hovertemplate = hoverBoth("Extension", "d", "Force", "force");
  Plotly.react("curve", [
    {
      name: "Equilibrium", x: data.curve.extension, y: data.curve.force, mode: "lines", hovertemplate,
      line: { color: BLUE, width: data.whole ? 2.5 : 1 },
    },
    { ...marker("Now", "black", "circle", 11), x: [frame.extension], y: [frame.force], hovertemplate },
  ], {
    ...layout({ title: axisTitle("Extension", "d"), exponentformat: "none" }, { title: axisTitle("Force", "force") }),
    uirevision: "zoom",
  }, CONFIG);
}

function drawLandscape({ fronts, likeliest }) {
  const hovertemplate = "%{x} open pairs<br>%{y:.2f} kT<br>Probability %{customdata:.3~p}<extra></extra>";
  const top = data.whole ? Math.min(highest, 25) : Math.max(...fronts.energy);
  const range = (high) => [-0.05 * high, 1.05 * high];
  Plotly.react("landscape", [
    {
      name: "Free energy", x: fronts.xi, y: fronts.energy, customdata: fronts.probability, hovertemplate,
      mode: fronts.xi.length < 80 ? "lines+markers" : "lines", line: { color: "#444", width: 1.5 }, marker: { size: 5 },
    },
    {
      name: "Probability", x: fronts.xi, y: fronts.probability, yaxis: "y2", hoverinfo: "skip",
      mode: "lines", fill: "tozeroy", fillcolor: `${BLUE}44`, line: { color: BLUE, width: 1, shape: "hvh" },
    },
    { ...marker("Likeliest", "black", "circle-open", 15), x: [likeliest], y: [0], showlegend: false, hoverinfo: "skip" },
  ], {
    ...layout({ title: { text: "Open pairs" }, ...wholePairs }, { title: { text: "Free energy (kT)" }, range: range(top || 1) }),
    yaxis2: {
      title: { text: "Probability" }, overlaying: "y", side: "right", color: BLUE, automargin: true,
      tickmode: "auto", showgrid: false, zeroline: false, range: range(data.whole ? 1 : Math.max(...fronts.probability)),
    },
  }, CONFIG);
}

function drawFork({ fork, median }) {
  // A narrow window has room for fewer letters. Those nearest to the front stay.
  const room = Math.min(fork.bases.length, Math.floor(element("fork").clientWidth / 13));
  const skipped = Math.max(0, Math.min(median - fork.first + 1 - (room >> 1), fork.bases.length - room));
  const bases = [...fork.bases.slice(skipped, skipped + room)];
  const x = bases.map((_, i) => fork.first + skipped + i);
  const junction = median < data.pairs ? median + 1 : Infinity;
  const apart = x.map((pair) => 1 - 0.8 * 0.6 ** Math.max(junction - pair, 0));
  const strand = (side, text) => ({
    x, y: apart.map((y) => side * y), text, mode: "lines+markers+text", showlegend: false,
    textposition: side > 0 ? "top center" : "bottom center", line: { color: "#444", width: 2 },
    marker: { size: 7, color: x.map((pair) => (pair > median ? "#444" : RED)) },
    textfont: { family: "ui-monospace, monospace", size: 13 },
    hovertemplate: "%{text} of pair %{x}<extra></extra>",
  });
  const rungs = (name, letters, color) => {
    const closed = x.filter((pair, i) => pair > median && letters.includes(bases[i]));
    return {
      name, x: closed.flatMap((pair) => [pair, pair, null]), y: closed.flatMap(() => [-0.2, 0.2, null]),
      mode: "lines", line: { color, width: 4 }, hoverinfo: "skip",
    };
  };
  const looped = data.loop && x.at(-1) === data.pairs;
  const turn = Array.from({ length: looped ? 21 : 0 }, (_, i) => (Math.PI * i) / 20);
  Plotly.react("fork", [
    rungs("G·C", "GC", ORANGE),
    rungs(`A·${data.partners.A}`, "ATU", BLUE),
    strand(1, bases),
    strand(-1, bases.map((base) => data.partners[base])),
    { ...marker("Open", RED, "circle", 7), x: [null], y: [null] },
    {
      name: `Loop of ${data.loop}`, mode: "lines", line: { color: GREY, width: 2 }, hoverinfo: "skip",
      x: turn.map((angle) => data.pairs + 1.5 * Math.sin(angle)), y: turn.map((angle) => apart.at(-1) * Math.cos(angle)),
    },
  ], {
    ...layout(
      { title: { text: "Pair" }, range: [x[0] - 0.8, x.at(-1) + (looped ? 2 : 0.8)], showgrid: false, ...wholePairs },
      { visible: false, range: [-1.3, 1.3] },
    ),
    margin: { l: 5, r: 5, t: 30, b: 40 },
  }, CONFIG);
}

function drawStem({ fronts }) {
  const { edges, share } = data.gc;
  Plotly.react("stem", [
    {
      name: "Chance of being open", x: [0, ...fronts.xi, fronts.xi.at(-1) + 1, data.pairs + 1], y: [1, ...fronts.open, 0, 0],
      mode: "lines", fill: "tozeroy", fillcolor: `${RED}33`, line: { color: RED, width: 1.5, shape: "hvh" },
      hovertemplate: "Pair %{x}<br>Open %{y:.3~p}<extra></extra>",
    },
    {
      name: "G·C content", x: edges, y: [...share, share.at(-1)], mode: "lines",
      line: { color: ORANGE, width: 1.5, shape: "hv" }, hovertemplate: "G·C %{y:.0%}<extra></extra>",
    },
  ], {
    ...layout(
      { title: { text: "Pair" }, range: [0.5, data.pairs + 0.5], ...wholePairs },
      { range: [0, 1.03], tickformat: ".0%" },
    ),
    uirevision: "zoom",
  }, CONFIG);
}

if (data.control === "force") slider.setAttribute("aria-label", "Clamp force");
window.addEventListener("resize", () => drawFork(data.frames[slider.valueAsNumber]));
start({
  draw(frame) {
    const [d, force] = [number(frame.d, "d"), number(frame.force, "force", 5)];
    show("d", d);
    show("extension", number(frame.extension, "d"));
    show("force", force);
    show("xi", frame.xi.toFixed(2));
    show("state", `${frame.likeliest} open, with probability ${number(frame.chance, "", 3)}`);
    for (const view of [drawCurve, drawLandscape, drawFork, drawStem]) view(frame);
    return `Trap at ${d}, force ${force}, ${frame.xi.toFixed(1)} pairs open`;
  },
});
