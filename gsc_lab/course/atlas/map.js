// Draws the data of explorer.py. A name is only ever set as text, never as markup.
"use strict";

const { caption, zones, shades, buses, merged, edges, ties } = JSON.parse(document.getElementById("data").textContent);
const map = document.getElementById("map");
const everyBus = buses.label.map((_, bus) => bus);

const MOST_AS_SVG = 1500; // buses; beyond this only WebGL keeps up with the mouse
const MOST_LABELS = 120; // the names show when no more buses than this are in view
const MOST_MATCHES = 12;
const MOST_CARDS = 5; // of buses or ties at one place
const NEIGHBOURS = 40; // buses in view around one that was found
const TRACE = { edges: 0, ties: 1, tieMarks: 2, buses: 3, chosen: 4 };

// What is said of a bus, a tie and a zone

function number(value) {
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return (value + 0).toLocaleString("en", digits);
}

function busTitle(bus) {
  const name = buses.name[bus];
  return name && name !== buses.label[bus] ? `${buses.label[bus]} ${name}` : buses.label[bus];
}

function shortBusTitle(bus) {
  const isLongId = buses.label[bus].length > 12;
  return isLongId && buses.name[bus] ? buses.name[bus] : busTitle(bus);
}

function zoneTitle(zone) {
  const name = zones.name[zone - 1];
  return name === String(zone) ? `Zone ${zone}` : `Zone ${zone}: ${name}`;
}

function busCard(bus) {
  const voltage = buses.kv[bus] === null ? "" : `, ${number(buses.kv[bus])} kV`;
  const lines = [zoneTitle(buses.zone[bus]), `Load ${number(buses.load[bus])} MW`];
  lines.push(buses.generation[bus] === null ? "No generator" : `Generation ${number(buses.generation[bus])} MW`);
  if (buses.stays && buses.stays[bus] !== null) {
    lines.push(`Stays in its zone in ${Math.floor(100 * buses.stays[bus] + 1e-6)}% of scenarios`);
  }
  return card(`Bus ${busTitle(bus)}${voltage}`, lines);
}

function tieCard(tie) {
  const end = (bus) => `bus ${shortBusTitle(bus)} (${zoneTitle(buses.zone[bus])})`;
  const loading = () => `Loading ${number(ties.loading[tie])}% of ${number(ties.rating[tie])} MVA`;
  return card(`${ties.transformer[tie] ? "Transformer" : "Tie line"} ${ties.name[tie]}`, [
    `From ${end(ties.from[tie])}`,
    `To ${end(ties.to[tie])}`,
    `Flow ${number(ties.flow[tie])} MW`,
    ties.rating[tie] === null ? "The file gives no rating" : loading(),
  ]);
}

// The buses of a substation share a place, and so do parallel ties.
function cardsAt({ curveNumber, pointNumber }) {
  const { x, y } = map.data[curveNumber];
  const here = [...x.keys()].filter((each) => x[each] === x[pointNumber] && y[each] === y[pointNumber]);
  const cards = here.slice(0, MOST_CARDS).map(curveNumber === TRACE.buses ? busCard : tieCard);
  return here.length > MOST_CARDS ? [...cards, card(`and ${here.length - MOST_CARDS} more here`, [])] : cards;
}

// Elements

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function card(title, lines) {
  const made = element("div", element("strong", title), ...lines.map((line) => element("span", line)));
  made.className = "card";
  return made;
}

function choice(zone, text, action) {
  const swatch = element("span");
  swatch.className = "swatch";
  swatch.style.background = zones.colour[zone - 1];
  const button = element("button", swatch, text);
  button.addEventListener("click", action);
  return element("li", button);
}

function fill(id, children) {
  const box = document.getElementById(id);
  box.replaceChildren(...children);
  box.hidden = children.length === 0;
  return box;
}

// The drawing

function segments(table) {
  const along = (axis) => table.from.flatMap((bus, row) => [axis[bus], axis[table.to[row]], null]);
  return { mode: "lines", hoverinfo: "skip", x: along(buses.x), y: along(buses.y) };
}

function middles(axis) {
  return ties.from.map((bus, tie) => (axis[bus] + axis[ties.to[tie]]) / 2);
}

function markerSize(busesInView) {
  return Math.round(Math.min(12, Math.max(3, 220 / Math.sqrt(busesInView + 1))));
}

function colouring(by) {
  if (by === "firmness") {
    return { color: buses.stays.map((share) => share ?? 1), colorscale: shades, cmin: 0, cmax: 1 };
  }
  const count = zones.colour.length;
  const bands = zones.colour.flatMap((colour, at) => [[at / count, colour], [(at + 1) / count, colour]]);
  return { color: buses.zone, colorscale: bands, cmin: 0.5, cmax: count + 0.5 };
}

function traces() {
  const hasWebGl = () => Boolean(document.createElement("canvas").getContext("webgl"));
  const type = everyBus.length > MOST_AS_SVG && hasWebGl() ? "scattergl" : "scatter";
  const size = markerSize(everyBus.length);
  const symbol = buses.generation.map((output) => (output === null ? "circle" : "square"));
  const marks = { type, mode: "markers", hoverinfo: "none" };
  const diamond = { size, symbol: "diamond", color: "white", line: { color: "#222", width: 1 } };
  const ring = { size: 26, symbol: "circle-open", color: "#222", line: { width: 3 } };
  return [
    { type, ...segments(edges), line: { color: "#bbb", width: 1 } },
    { type, ...segments(ties), line: { color: "#222", width: 2 } },
    { ...marks, x: middles(buses.x), y: middles(buses.y), marker: diamond },
    { ...marks, x: buses.x, y: buses.y, marker: { size, symbol, ...colouring("zone") } },
    { type: "scatter", mode: "markers", hoverinfo: "skip", x: [], y: [], marker: ring },
  ];
}

function inView() {
  const [left, right] = map.layout.xaxis.range;
  const [bottom, top] = map.layout.yaxis.range;
  const { x, y } = buses;
  return everyBus.filter((bus) => left <= x[bus] && x[bus] <= right && bottom <= y[bus] && y[bus] <= top);
}

// Names above the buses, the largest first. One that would cover another is left out.
function labels(shown) {
  const [left, right] = map.layout.xaxis.range;
  const scale = map.clientWidth / (right - left);
  const megawatts = (bus) => Math.abs(buses.load[bus]) + Math.abs(buses.generation[bus]);
  const placed = [];
  for (const bus of shown.sort((one, other) => megawatts(other) - megawatts(one))) {
    const text = shortBusTitle(bus);
    const label = { x: buses.x[bus], y: buses.y[bus], text, reach: 3.6 * text.length + 3 };
    const covers = (other) =>
      scale * Math.abs(other.x - label.x) < other.reach + label.reach && scale * Math.abs(other.y - label.y) < 15;
    if (!placed.some(covers)) placed.push(label);
  }
  // plotly reads tags and entities in a text.
  const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return placed.map(({ x, y, text }) => ({ x, y, text: plain(text), showarrow: false, yshift: 14, font: { size: 11 } }));
}

// Closer in, there is room for larger markers and for names.
function fitToView() {
  const shown = inView();
  const annotations = shown.length <= MOST_LABELS ? labels(shown) : [];
  const size = markerSize(shown.length);
  if (Math.abs(size - map.data[TRACE.buses].marker.size) > 1) {
    Plotly.update(map, { "marker.size": size }, { annotations }, [TRACE.tieMarks, TRACE.buses]);
  } else if (annotations.length || map.layout.annotations?.length) {
    Plotly.relayout(map, { annotations });
  }
}

// The ranges of the axes that show these buses, at one scale across and up.
function ranges(shown) {
  const extent = (axis) => shown.reduce(([low, high], bus) => [Math.min(low, axis[bus]), Math.max(high, axis[bus])], [Infinity, -Infinity]);
  const [left, right] = extent(buses.x);
  const [bottom, top] = extent(buses.y);
  return rangesAround((left + right) / 2, (bottom + top) / 2, right - left, top - bottom);
}

function rangesAround(x, y, width, height) {
  const halfStep = 0.56 * Math.max(width / map.clientWidth, height / map.clientHeight, 0.1);
  const around = (middle, pixels) => [middle - halfStep * pixels, middle + halfStep * pixels];
  return { x: around(x, map.clientWidth), y: around(y, map.clientHeight) };
}

function zoomTo({ x, y }) {
  Plotly.relayout(map, { "xaxis.range": x, "yaxis.range": y });
}

// What the reader can do

function choose(cards, x, y) {
  fill("chosen", cards);
  Plotly.restyle(map, { x: [[x]], y: [[y]] }, TRACE.chosen);
}

function goToBus(bus) {
  const x = buses.x[bus];
  const y = buses.y[bus];
  const distances = Float64Array.from(everyBus, (other) => Math.hypot(buses.x[other] - x, buses.y[other] - y)).sort();
  const reach = distances[Math.min(NEIGHBOURS, distances.length >> 1)];
  fill("matches", []);
  choose([busCard(bus)], x, y);
  zoomTo(rangesAround(x, y, 2 * reach, 2 * reach));
}

function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/\s+/g, " ").trim();
}

// A bus that a closed switch joins to another is found at that other.
const directory = [
  ...everyBus.map((bus) => ({ bus, text: busTitle(bus), keys: [buses.label[bus], buses.name[bus], busTitle(bus)] })),
  ...merged.bus.map((bus, row) => ({ bus, text: `${merged.label[row]}, joined to ${busTitle(bus)}`, keys: [merged.label[row]] })),
].map((entry) => ({ ...entry, keys: entry.keys.map(folded) }));

// Whole matches come first, then those that start alike, then the rest.
function matches(query) {
  const tests = [(key) => key === query, (key) => key.startsWith(query), (key) => key.includes(query)];
  const found = [...new Set(tests.flatMap((test) => directory.filter((entry) => entry.keys.some(test))))];
  return found.length || !query.startsWith("bus ") ? found : matches(query.slice("bus ".length));
}

function search(event) {
  const query = folded(event.target.value);
  const found = query ? matches(query) : [];
  if (event.key === "Enter" && found.length) return goToBus(found[0].bus);
  const items = found.slice(0, MOST_MATCHES).map(({ bus, text }) => choice(buses.zone[bus], text, () => goToBus(bus)));
  if (found.length > MOST_MATCHES) items.push(element("li", `and ${number(found.length - MOST_MATCHES)} more`));
  if (query && !found.length) items.push(element("li", "No energized bus has this name or number."));
  fill("matches", items);
}

function colourBy(event) {
  const { color, colorscale, cmin, cmax } = colouring(event.target.value);
  const change = { "marker.color": [color], "marker.colorscale": [colorscale], "marker.cmin": cmin, "marker.cmax": cmax };
  Plotly.restyle(map, change, TRACE.buses);
  document.getElementById("firmness").hidden = event.target.value !== "firmness";
}

function showTip({ points, event }) {
  const tip = fill("tip", cardsAt(points[0]));
  const frame = map.getBoundingClientRect();
  const beside = (at, size, room) => `${Math.max(0, at + 16 + size < room ? at + 16 : at - 16 - size)}px`;
  tip.style.left = beside(event.clientX - frame.left, tip.offsetWidth, frame.width);
  tip.style.top = beside(event.clientY - frame.top, tip.offsetHeight, frame.height);
}

function fillPanel() {
  const members = (zone) => everyBus.filter((bus) => buses.zone[bus] === zone);
  const zoneChoice = (zone) => choice(zone, zoneTitle(zone), () => zoomTo(ranges(members(zone))));
  fill("zones", zones.name.map((_, at) => zoneChoice(at + 1)));
  document.getElementById("caption").textContent = caption;
  document.getElementById("colouring").hidden = !buses.stays;
  document.getElementById("scale").style.background = `linear-gradient(to right, ${shades.map(([, colour]) => colour)})`;
}

function listen() {
  map.on("plotly_hover", showTip);
  map.on("plotly_unhover", () => fill("tip", []));
  map.on("plotly_click", ({ points: [point] }) => choose(cardsAt(point), point.x, point.y));
  map.on("plotly_relayout", (change) => "annotations" in change || fitToView());
  document.getElementById("search").addEventListener("input", search);
  document.getElementById("search").addEventListener("keydown", (event) => event.key === "Enter" && search(event));
  document.getElementById("colouring").addEventListener("change", colourBy);
  document.getElementById("whole").addEventListener("click", () => zoomTo(ranges(everyBus)));
}

async function start() {
  fillPanel();
  const whole = ranges(everyBus);
  const layout = {
    xaxis: { visible: false, range: whole.x },
    yaxis: { visible: false, range: whole.y, scaleanchor: "x" },
    margin: { l: 0, r: 0, t: 0, b: 0 },
    showlegend: false,
    dragmode: "pan",
    hovermode: "closest",
  };
  // The buttons are listed, since plotly's own set has links to the web.
  const modeBarButtons = [["zoomIn2d", "zoomOut2d", "zoom2d", "pan2d", "toImage"]];
  const options = { modeBarButtons, displayModeBar: true, displaylogo: false, scrollZoom: true, responsive: true };
  await Plotly.newPlot(map, traces(), layout, options);
  listen();
  fitToView();
  document.body.dataset.ready = "true";
}

if (window.Plotly) {
  start();
} else {
  document.getElementById("no-library").hidden = false;
}
