// Displays the numbers in #data. It computes none of its own.
"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const slider = element("slider");
const [BLUE, RED, GREEN, ORANGE, GREY] = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#9A9A9A"];
const NAMES = { delay: "Maximum delay", maxwell: "Maxwell" };
const CONFIG = { responsive: true, displayModeBar: false };
const hasWebGL = Boolean(document.createElement("canvas").getContext("webgl"));

let convention = "delay";
let timer = null;

const frames = () => data.cycles[convention].frames;
const withUnit = (text, kind) => (data.units[kind] ? `${text} ${data.units[kind]}` : text);
const axisTitle = (text, kind) => ({ text: data.units[kind] ? `${text} (${data.units[kind]})` : text });
const hover = (name, axis, kind) => `${name} ${withUnit(`%{${axis}:.6~g}`, kind)}`;

function layout(xaxis, yaxis) {
  const axis = { automargin: true, zeroline: false, gridcolor: "#eee", exponentformat: "power" };
  return {
    margin: { l: 55, r: 10, t: 30, b: 40 },
    font: { family: "system-ui, sans-serif", size: 12 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } },
    hovermode: "closest",
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
  };
}

function marker(name, color, symbol, size) {
  return { name, mode: "markers", marker: { color, symbol, size } };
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

function drawCurve(frame) {
  const hovertemplate = `${hover("Load", "x", "d")}<br>${hover("Force", "y", "force")}<extra></extra>`;
  const line = (name, curve, style) => ({ name, x: curve.d, y: curve.force, mode: "lines", line: style, hovertemplate });
  const width = (name) => (name === convention ? 2.5 : 1);
  Plotly.react("curve", [
    line(NAMES.delay, data.cycles.delay.curve, { color: BLUE, width: width("delay") }),
    line(NAMES.maxwell, data.cycles.maxwell.curve, { color: GREEN, width: width("maxwell") }),
    ...(data.finite_rate ? [line("Finite rate", data.finite_rate, { color: RED, width: 1 })] : []),
    { ...marker("Now", "black", "circle", 11), x: [frame.d], y: [frame.force], hovertemplate },
  ], {
    ...layout({ title: axisTitle("Load", "d") }, { title: axisTitle("Force", "force") }),
    uirevision: "zoom",
  }, CONFIG);
}

function drawPath(frame, path) {
  const hovertemplate = `${hover("Mean displacement", "x", "d")}<br>${hover("Energy", "y", "energy")}<extra></extra>`;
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

function number(value, kind) {
  const text = value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential(3) : Number(value.toPrecision(6));
  return withUnit(String(text), kind);
}

function snapFrom(place, step) {
  for (let i = place + step; frames()[i]; i += step) if (frames()[i].phase === "before") return i;
  return null;
}

function draw() {
  const place = slider.valueAsNumber;
  const frame = frames()[place];
  const view = data.cycles[convention].views[frame.view];
  for (const name of ["d", "force", "energy", "xi"]) element(name).textContent = number(frame[name], name);
  for (const side of ["forward", "backward"]) {
    element(side).textContent = frame.minimum[side] ? number(frame.minimum[side].height, "energy") : "none";
  }
  const phase = frame.phase ? `, just ${frame.phase} a snap` : "";
  element("state").textContent = `${frame.rising ? "Loading" : "Unloading"}${phase}`;
  slider.setAttribute("aria-valuetext", `Load ${number(frame.d, "d")}. ${element("state").textContent}`);
  element("previous").setAttribute("aria-disabled", snapFrom(place, -1) === null);
  element("next").setAttribute("aria-disabled", snapFrom(place, 1) === null);
  drawChain(frame);
  drawCurve(frame);
  drawPath(frame, view.path);
  drawSurface(frame, view.surface);
}

function go(place) {
  if (place === null) return;
  slider.value = place;
  draw();
}

function pause() {
  clearTimeout(timer);
  timer = null;
  element("play").textContent = "Play";
}

function togglePlay() {
  if (timer !== null) return pause();
  const advance = () => {
    go(slider.valueAsNumber + 1);
    if (slider.value === slider.max) return pause();
    timer = setTimeout(advance, frames()[slider.valueAsNumber].phase ? 300 : 100);
  };
  if (slider.value === slider.max) go(0);
  element("play").textContent = "Pause";
  timer = setTimeout(advance, 0);
}

function stepToSnap(step) {
  pause();
  go(snapFrom(slider.valueAsNumber, step));
}

function switchTo(name) {
  const { travelled } = frames()[slider.valueAsNumber];
  convention = name;
  document.querySelector(`input[value="${name}"]`).checked = true;
  slider.max = frames().length - 1;
  const gaps = frames().map((frame) => Math.abs(frame.travelled - travelled));
  go(gaps.indexOf(Math.min(...gaps)));
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const actions = {
    n: () => stepToSnap(1),
    p: () => stepToSnap(-1),
    m: () => switchTo(convention === "delay" ? "maxwell" : "delay"),
  };
  // Inputs have their own use for the arrows, and buttons for the space bar.
  if (event.target.tagName !== "INPUT") {
    actions.arrowright = () => go(slider.valueAsNumber + 1);
    actions.arrowleft = () => go(slider.valueAsNumber - 1);
  }
  if (event.target.tagName !== "BUTTON") actions[" "] = togglePlay;
  const action = actions[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
}

slider.max = frames().length - 1;
slider.addEventListener("input", () => {
  pause();
  draw();
});
element("play").addEventListener("click", togglePlay);
element("previous").addEventListener("click", () => stepToSnap(-1));
element("next").addEventListener("click", () => stepToSnap(1));
for (const radio of document.querySelectorAll("input[name=convention]")) {
  radio.addEventListener("change", () => switchTo(radio.value));
}
document.addEventListener("keydown", onKey);
element("notes").textContent = data.notes.join(" ");
go(0);
