"use strict";
// Whatever comes from the data goes into the page as a text node, and never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// Hues from Okabe and Ito's palette for colour-blind readers. Larger bets are darker.
const FOLD = "#8fcdf2", CALL = "#1fa881";
const BETS = ["#f0e442", "#f2bd2e", "#e69f00", "#e07b1a", "#d55e00", "#c4506e", "#b668a8"];
const ANY = ["#56b4e9", "#e69f00", "#009e73", "#f0e442", "#0072b2", "#d55e00", "#cc79a7", "#999999"];

function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  const { style, pressed, ...rest } = properties;
  Object.assign(element, rest);
  Object.assign(element.style, style);
  if (pressed !== undefined) element.setAttribute("aria-pressed", pressed);
  for (const child of children.flat()) element.append(child);
  return element;
}

const percent = (share) => (Number.isNaN(share) ? "–" : `${(100 * share).toFixed(1)}%`);
const swatch = (colour) => make("i", { className: "swatch", style: { background: colour } });

function payoff(amount) {
  if (Number.isNaN(amount)) return "–";
  const decimals = Math.max(0, -Math.floor(Math.log10(data.resolution)));
  return decimals > 12 ? amount.toPrecision(4) : (+amount.toFixed(decimals)).toFixed(decimals);
}

function bar(shares, colours, height) {
  const parts = shares.map((share, a) =>
    make("div", { style: { width: `${100 * (share || 0)}%`, background: colours[a] } }));
  return make("div", { className: "bar", style: height ? { height } : {} }, parts);
}

function drawConvergence() {
  const points = data.history.filter(([products, gap]) => products > 0 && gap > 0);
  if (points.length < 2) return;
  const [width, height, left, top, bottom] = [380, 150, 44, 22, 32];
  const draw = (parent, tag, attributes, text = "") => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  };
  const axis = (numbers, from, to) => {
    const logs = numbers.map(Math.log10);
    const low = Math.floor(Math.min(...logs)), high = Math.max(Math.ceil(Math.max(...logs)), low + 1);
    const step = Math.ceil((high - low) / 5);
    const ticks = Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, i) => +`1e${low + i * step}`);
    return { ticks, at: (number) => from + ((Math.log10(number) - low) / (high - low)) * (to - from) };
  };
  const x = axis(points.map((point) => point[0]), left, width - 20);
  const y = axis(points.map((point) => point[1]), height - bottom, top);
  const label = (tick) => (tick >= 0.01 && tick < 1e5 ? `${tick}` : tick.toExponential());
  const svg = draw(byId("convergence"), "svg", { width, height, role: "img", "aria-label": "Convergence" });
  for (const tick of y.ticks) {
    draw(svg, "line", { x1: left, x2: width - 20, y1: y.at(tick), y2: y.at(tick), stroke: "#e3e7eb" });
    draw(svg, "text", { x: left - 6, y: y.at(tick) + 4, "text-anchor": "end" }, label(tick));
  }
  for (const tick of x.ticks) {
    draw(svg, "text", { x: x.at(tick), y: height - bottom + 16, "text-anchor": "middle" }, label(tick));
  }
  draw(svg, "text", { x: left, y: 12 }, `${data.measure} by matrix products`);
  const line = points.map(([products, gap]) => `${x.at(products)},${y.at(gap)}`).join(" ");
  draw(svg, "polyline", { points: line, fill: "none", stroke: "#0072b2", "stroke-width": 2 });
}

for (const [name, text] of data.facts) byId("facts").append(make("dt", {}, name), make("dd", {}, text));
drawConvergence();
