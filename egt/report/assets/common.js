"use strict";
// What every kind of game's page needs. Whatever comes from the data or from the URL goes into the
// page as a text node, and never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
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
const percent = (share) => (isKnown(share) ? `${(100 * share).toFixed(1)}%` : "–");
const smallPercent = (share) => (share > 0 && share < 0.001 ? `${+(100 * share).toPrecision(2)}%` : percent(share));

function figure(amount, resolution = data.resolution) {
  if (!isKnown(amount)) return "–";
  const decimals = Math.max(0, -Math.floor(Math.log10(resolution)));
  return decimals > 12 ? amount.toPrecision(4) : (+amount.toFixed(decimals)).toFixed(decimals);
}

// A paint is a colour, and the class of a texture.
const painted = (tag, [colour, texture = ""], className, style) =>
  make(tag, { className: `${className} ${texture}`, style: { backgroundColor: colour, ...style } });
const swatch = (paint) => painted("i", paint, "swatch");

function bar(shares, paints, height = "") {
  const parts = shares.map((share, a) => share > 0 && painted("div", paints[a], "", { width: `${100 * share}%` }));
  return make("div", { className: "bar", style: { height } }, parts);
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
  byId("trouble").replaceChildren();
  byId("main").setAttribute("aria-busy", true);
  try {
    await draw(chosen(), isStale);
  } catch (error) {
    if (!isStale()) byId("trouble").replaceChildren(error.message);
  }
  if (!isStale()) byId("main").setAttribute("aria-busy", false);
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
  const style = { gridTemplateColumns: `repeat(${columns}, minmax(0, 48px))` };
  return make("div", { id, className: `cells ${className}`, style, onkeydown }, buttons);
}

// The answer to a question: from the server, or else from the page, where null means left out.
const MOST_REMEMBERED = 2000, remembered = new Map();

async function ask(topic, line, more = {}) {
  if (data.counts) return Object.hasOwn(data.answers[topic], line) ? data.answers[topic][line] : null;
  const url = `answer/${topic}?${new URLSearchParams({ line, ...more })}`;
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  if (!remembered.has(url)) remembered.set(url, fetched(url).catch((error) => { remembered.delete(url); throw error; }));
  return remembered.get(url);
}

async function fetched(url) {
  const response = await fetch(url, { headers: { "Egt-Run": data.run } })
    .catch(() => { throw new Error("egt view is no longer running. Start it again, and reload."); });
  if (response.status === 409) location.reload(); // a later server's figures may not fit this page's hands
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const forShell = (text) => (/^[\w/:.]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

function hintFor(line, lead) {
  const { before, after, quoting } = data.hint, quoted = quoting === "python" ? JSON.stringify(line) : forShell(line);
  return make("div", { id: "hint" }, `${lead}, run this in the folder where the page was made, and reload:`,
    make("code", {}, before + quoted + after));
}

function noteLeftOut(what) {
  const [held, total] = data.counts ?? [];
  if (!(held < total)) return;
  byId("left-out").append(`To stay within ${data.limit} MB, the ${(total - held).toLocaleString("en")} least reached of ` +
    `${total.toLocaleString("en")} ${what} are left out. egt view shows them all`,
  data.hint.viewer ? make("span", {}, ":", make("code", {}, data.hint.viewer)) : ", once the strategy is saved.");
}

for (const [name, text] of data.facts) byId("facts").append(make("dt", {}, name), make("dd", {}, text));
