function drawConvergence() {
  const points = data.history.filter(([products, gap]) => products > 0 && gap > 0);
  if (points.length < 2) return;
  const [width, height, left, top, bottom] = [380, 130, 44, 22, 24], right = width - 20;
  const add = (parent, tag, attributes, text = "") => {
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
  const targets = data.target > 0 ? [data.target] : [];
  const x = axis(points.map((point) => point[0]), left, right);
  const y = axis([...points.map((point) => point[1]), ...targets], height - bottom, top);
  const label = (tick) => (tick >= 0.01 && tick < 1e5 ? `${tick}` : tick.toExponential());
  const title = `${data.measure} by matrix products`;
  const svg = add(byId("convergence"), "svg", { width, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title });
  const level = (number) => ({ x1: left, x2: right, y1: y.at(number), y2: y.at(number) });
  for (const tick of y.ticks) {
    add(svg, "line", level(tick));
    add(svg, "text", { x: left - 6, y: y.at(tick) + 4, "text-anchor": "end" }, label(tick));
  }
  for (const tick of x.ticks) add(svg, "text", { x: x.at(tick), y: height - bottom + 16, "text-anchor": "middle" }, label(tick));
  for (const target of targets) {
    add(svg, "line", { id: "target", ...level(target) });
    add(svg, "text", { x: left + 4, y: y.at(target) - 4 }, `target ${label(+target.toPrecision(3))}`);
  }
  add(svg, "text", { x: left, y: 12 }, title);
  add(svg, "polyline", { points: points.map(([products, gap]) => `${x.at(products)},${y.at(gap)}`).join(" ") });
}

drawConvergence();
