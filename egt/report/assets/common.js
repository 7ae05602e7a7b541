"use strict";
// What every kind of game's page needs. Whatever comes from the data or from the URL goes into the
// page as a text node, and never as markup.
const whole = JSON.parse(document.getElementById("data").textContent);
const member = new URLSearchParams(location.search).get("board"); // of a folder of boards
const data = member && Object.hasOwn(whole.pages ?? {}, member) ? whole.pages[member] : whole;
const pages = {}; // by kind, the function that starts one
const byId = (id) => document.getElementById(id);

function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  const { style, pressed, label, ...rest } = properties;
  Object.assign(element, rest);
  Object.assign(element.style, style);
  if (pressed !== undefined) element.setAttribute("aria-pressed", pressed);
  if (label) element.setAttribute("aria-label", element.title = label);
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

const isKnown = (number) => number !== null && !Number.isNaN(number);
const sum = (items, of) => items.reduce((total, item) => total + of(item), 0);

// As the terminal writes it, where an exact tie goes to the even digit.
function fixed(number, decimals) {
  const [, even] = number.toFixed(decimals + 40).match(/^(.*[02468])\.?50{39}$/) ?? [];
  return (even ?? number.toFixed(decimals)).replace(/^-(?=[0.]+$)/, "");
}

const percent = (share) => (isKnown(share) ? `${fixed(100 * share, 1)}%` : "–");
const smallPercent = (share) => (share > 0 && share < 0.001 ? `${+(100 * share).toPrecision(2)}%` : percent(share));

function figure(amount, resolution = data.resolution) {
  if (!isKnown(amount)) return "–";
  const decimals = Math.max(0, -Math.floor(Math.log10(resolution) + 1e-12));
  return decimals > 12 ? amount.toPrecision(4) : fixed(amount, decimals);
}

const RARELY = "Barely reached. Play hardly ever comes here, so the solve paid little heed to it: do not take it as advice.";
const rareWarning = () => make("p", { id: "rare", className: "warning" }, RARELY);
const row = (...children) => make("div", { className: "row" }, children);
const quiet = (...children) => make("span", { className: "quiet" }, children);
const setTitle = (position) => { document.title = [position, member, data.title].filter(Boolean).join(" · "); };

// A paint is a colour, and the class of a texture.
const painted = (tag, [colour, texture = ""], className, style) =>
  make(tag, { className: `${className} ${texture}`, style: { backgroundColor: colour, ...style } });
const swatch = (paint) => painted("i", paint, "swatch");

function bar(shares, paints, height = "", along = "width") {
  const parts = shares.map((share, a) => share > 0 && painted("div", paints[a], "", { [along]: `${100 * share}%` }));
  return make("div", { className: "bar", style: { height } }, parts);
}

// Hands side by side, each a column of its `shares` as tall as its `height`, beside a `scale`.
function picture(id, columns, paints, scale = ["100%", "50%", "0%"]) {
  const longest = Math.max(...columns.map(({ name }) => name.length)), every = Math.ceil((columns.length * (longest + 1)) / 40);
  const bars = columns.map(({ shares, height = 1, title, isAbsent }) =>
    Object.assign(bar(shares, paints, `${100 * height}%`, "height"), { title, className: isAbsent ? "bar absent" : "bar" }));
  const names = columns.map(({ name }, n) => make("span", {}, (n + 1) % every === 0 && name.slice(0, 30)));
  return make("div", { id, className: "picture", role: "img", ariaLabel: "A column for each hand; the table has the same figures" },
    make("div", { className: "scale" }, scale.map((text) => make("span", {}, text))),
    make("div", { className: columns.length > 40 ? "plot" : "plot few" }, bars), make("div", { className: "axis" }, names));
}

// A table whose columns each have a `name` for the URL, a `heading` and a `cell`; and if they can
// be sorted, a `number`. A click sorts from the largest, and a second click from the smallest.
function sorted(rows, columns, sort = "") {
  const number = columns.find(({ name }) => name === sort.replace(/^-/, ""))?.number, sign = sort[0] === "-" ? -1 : 1;
  const key = (item) => (isKnown(number(item)) ? sign * number(item) : -Number.MAX_VALUE);
  return number ? rows.toSorted((a, b) => Math.sign(key(b) - key(a))) : rows;
}

function table(id, rows, columns, sort, classOf = () => "") {
  const heads = columns.map(({ name, heading, number, isWide }) => {
    const [down, up] = [sort === name, sort === `-${name}`], onclick = () => choose({ sort: down ? `-${name}` : up ? "" : name });
    const button = number && make("button", { name: `sort ${name}`, pressed: down || up, onclick }, heading, down && "\u00a0↓", up && "\u00a0↑");
    return make("th", { className: isWide ? "wide" : "" }, button || heading);
  });
  const body = rows.map((item) => make("tr", { className: classOf(item) },
    columns.map(({ cell, isWide }) => make("td", { className: isWide ? "wide" : "" }, cell(item)))));
  return make("table", { id }, make("thead", {}, make("tr", {}, heads)), make("tbody", {}, body));
}

// Buttons of which one is pressed, for one key of the URL.
function switches(key, title, options, choices) {
  const buttons = Object.entries(options).map(([value, text]) =>
    make("button", { name: text, pressed: (choices[key] ?? "") === value, onclick: () => choose({ [key]: value }) }, text));
  return make("span", { className: "choices", role: "group", ariaLabel: title }, quiet(title), buttons);
}

// The URL holds all that was chosen, so that Back, reload and bookmarks work.
const chosen = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

function choose(changes, isNewEntry = true) {
  const kept = Object.entries({ ...chosen(), ...changes }).filter(([, value]) => value);
  const hash = `#${new URLSearchParams(kept)}`.replaceAll("%2F", "/");
  if (hash !== (location.hash || "#")) history[isNewEntry ? "pushState" : "replaceState"](null, "", hash);
  return refresh();
}

// `draw(choices, isStale)` fills the page. It must stop once a later choice has made it stale.
let draw = null, drawings = 0;

async function refresh() {
  const drawing = ++drawings, isStale = () => drawing !== drawings;
  for (const id of ["trouble", "working"]) byId(id).replaceChildren();
  byId("main").setAttribute("aria-busy", true);
  try {
    await draw(chosen(), isStale);
  } catch (error) {
    if (!isStale()) byId("trouble").replaceChildren(error.message);
  }
  if (isStale()) return;
  byId("working").replaceChildren();
  byId("main").setAttribute("aria-busy", false);
}

function start(drawer) {
  draw = drawer;
  addEventListener("popstate", refresh);
  refresh();
}

// Replace a part's content, keeping the keyboard's focus and each table's scroll.
function refill(part, ...children) {
  const { name } = document.activeElement ?? {}, hadFocus = part.contains(document.activeElement);
  const home = document.activeElement?.parentElement?.closest("[id]")?.id;
  const scrolls = [...part.querySelectorAll(".scroll")].map((box) => [box.scrollLeft, box.scrollTop]);
  part.replaceChildren(...make("div", {}, children).childNodes);
  part.querySelectorAll(".scroll").forEach((box, n) => scrolls[n] && box.scrollTo(...scrolls[n]));
  if (!hadFocus) return;
  const twin = [...(byId(home) ?? part).querySelectorAll("[name]:enabled")].find((element) => element.name === name);
  (twin ?? document.querySelector(".current button, #main button:enabled"))?.focus({ preventScroll: !!twin });
}

// A grid of buttons is one stop for Tab, and the arrow keys move within it.
function cells(id, className, columns, buttons) {
  const usable = buttons.filter((button) => !button.disabled);
  for (const button of buttons) button.tabIndex = -1;
  const entry = usable.find((button) => button.ariaPressed === "true") ?? usable[0];
  if (entry) entry.tabIndex = 0;
  function onkeydown(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    if (!step || event.altKey) return;
    let at = buttons.indexOf(event.target) + step;
    while (buttons[at]?.disabled) at += step;
    buttons[at]?.focus();
    event.preventDefault();
  }
  const style = { gridTemplateColumns: `repeat(${columns}, minmax(0, 64px))` };
  return make("div", { id, className: `cells ${className}`, style, onkeydown }, buttons);
}

// The answer to a question: from the server, or else from the page, where null means left out.
const MOST_REMEMBERED = 2000, remembered = new Map();

async function ask(topic, line, more = {}) {
  if (data.counts) return Object.hasOwn(data.answers[topic], line) ? data.answers[topic][line] : null;
  const url = `answer/${topic}?${new URLSearchParams({ line, ...more, ...(member && { board: member }) })}`;
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  if (!remembered.has(url)) remembered.set(url, fetched(url).catch((error) => { remembered.delete(url); throw error; }));
  return remembered.get(url);
}

async function fetched(url) {
  const response = await fetch(url, { headers: { "Egt-Run": data.run } })
    .catch(() => { throw new Error("egt view is no longer running. Start it again, and reload."); });
  if (response.status === 409) location.reload(); // a later server's figures may not fit this page's hands
  if (!response.ok) throw Object.assign(new Error(await response.text()), { isUnknown: response.status === 404 });
  return response.json();
}

const forShell = (text) => (/^[\w/:.]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

const isPartial = () => data.counts && data.counts[0] !== data.counts[1];
const viewerHint = () => (data.hint.viewer ? [":", make("code", {}, data.hint.viewer)] : ", once the strategy is saved.");

function hintFor(line) {
  const { before, after, quoting } = data.hint, quoted = quoting === "python" ? JSON.stringify(line) : forShell(line);
  const remedy = before
    ? ["To put it in, run this in the folder where the page was made, and reload:", make("code", {}, before + quoted + after)]
    : ["egt view shows it", viewerHint()];
  return make("div", { id: "hint", className: "card" }, "This is left out of the page. ", remedy);
}

function drawFrame() {
  const count = (number) => number.toLocaleString("en"), [held, total] = data.counts ?? [];
  const [name, text] = data.facts.find(([fact]) => fact === "Exploitability") ?? [];
  byId("headline").append(text ? `${name} ${text}` : "About this strategy");
  for (const fact of data.facts) byId("facts").append(make("dt", {}, fact[0]), make("dd", {}, fact[1]));
  document.querySelector("h1").textContent = data.title;
  if (member && data.kind !== "boards") byId("about").before(make("a", { id: "all-boards", href: location.pathname }, "← All boards"));
  if (!isPartial()) return;
  refill(byId("left-out"), `To stay within ${data.limit} MB, this page holds the ${count(held)} positions that are reached most` +
    `${total ? `, of ${count(total)}` : ""}. egt view shows them all`, viewerHint());
}

drawFrame();
