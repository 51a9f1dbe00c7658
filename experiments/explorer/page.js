// What every page shares: the slider, its buttons and keys, and the look of a plot.
// The pages display the numbers in #data, and compute no physics of their own.
"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const slider = element("slider");
const [BLUE, RED, GREEN, ORANGE, PURPLE, GREY] = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#9A9A9A"];
const CONFIG = { responsive: true, displayModeBar: false };

// A page gives `draw(frame)`, which returns the slider's spoken value, and may replace the rest.
const page = {
  frames: () => data.frames,
  landmarks: () => data.landmarks,
  wait: () => 50,
  keys: {},
};
let timer = null;

const withUnit = (text, kind) => (data.units[kind] ? `${text} ${data.units[kind]}` : text);
const axisTitle = (text, kind) => ({ text: data.units[kind] ? `${text} (${data.units[kind]})` : text });
const hover = (name, axis, kind) => `${name} ${withUnit(`%{${axis}:.6~g}`, kind)}`;
const hoverBoth = (x, xKind, y, yKind) => `${hover(x, "x", xKind)}<br>${hover(y, "y", yKind)}<extra></extra>`;

function number(value, kind, digits = 6) {
  const text = value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential(3) : Number(value.toPrecision(digits));
  return withUnit(String(text), kind);
}

function show(id, text) {
  element(id).textContent = text;
}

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

function upright(name, x, top, line) {
  return { name, x: [x, x], y: [0, top], mode: "lines", line, hoverinfo: "skip" };
}

function landmarkFrom(place, step) {
  const beyond = page.landmarks().filter((each) => step * (each - place) > 0);
  return beyond.at(step > 0 ? 0 : -1) ?? null;
}

function draw() {
  const place = slider.valueAsNumber;
  element("previous").setAttribute("aria-disabled", landmarkFrom(place, -1) === null);
  element("next").setAttribute("aria-disabled", landmarkFrom(place, 1) === null);
  slider.setAttribute("aria-valuetext", page.draw(page.frames()[place]));
}

function go(place) {
  if (place === null) return;
  slider.max = page.frames().length - 1;
  slider.value = place;
  draw();
}

function pause() {
  clearTimeout(timer);
  timer = null;
  show("play", "Play");
}

function togglePlay() {
  if (timer !== null) return pause();
  const advance = () => {
    go(slider.valueAsNumber + 1);
    if (slider.value === slider.max) return pause();
    timer = setTimeout(advance, page.wait(page.frames()[slider.valueAsNumber]));
  };
  if (slider.value === slider.max) go(0);
  show("play", "Pause");
  timer = setTimeout(advance, 0);
}

function stepToLandmark(step) {
  pause();
  go(landmarkFrom(slider.valueAsNumber, step));
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const actions = { n: () => stepToLandmark(1), p: () => stepToLandmark(-1), ...page.keys };
  // Some controls have their own use for the arrows, and some for the space bar.
  if (!["INPUT", "SELECT"].includes(event.target.tagName)) {
    actions.arrowright = () => go(slider.valueAsNumber + 1);
    actions.arrowleft = () => go(slider.valueAsNumber - 1);
  }
  if (!["BUTTON", "SELECT"].includes(event.target.tagName)) actions[" "] = togglePlay;
  const action = actions[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
}

function start(own) {
  Object.assign(page, own);
  slider.addEventListener("input", () => {
    pause();
    draw();
  });
  element("play").addEventListener("click", togglePlay);
  element("previous").addEventListener("click", () => stepToLandmark(-1));
  element("next").addEventListener("click", () => stepToLandmark(1));
  document.addEventListener("keydown", onKey);
  for (const note of data.notes) element("notes").appendChild(document.createElement("p")).textContent = note;
  go(data.start ?? 0);
}
