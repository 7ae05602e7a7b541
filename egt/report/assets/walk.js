// Any game but hold'em and its relatives: its moves from the start, and a search of its decisions.

const [CHANCE, LEAF] = [2, 3], PLAYED = 5e-4;
const who = (mover) => data.players[mover] ?? "Chance";
const searchable = (text) => text.toLowerCase().split(/\s+/).filter(Boolean).join(" ");
const goTo = (line) => () => choose({ line, search: "", page: "", sort: "" });

// The first hues are Okabe and Ito's, for colour-blind readers. The others never repeat.
const HUES = ["#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#0072b2", "#d9cd2b"];
const nthPaint = (n) => [HUES[n] ?? `hsl(${(137.508 * n) % 360} 55% ${45 + 12 * (n % 3)}%)`, ["", "stripes", "dots"][n % 3]];

// Each move with its number, the commonest first.
const ranked = ({ moves }) => moves.map(([label, id, share], n) => ({ label, id, share, n })).sort((a, b) => b.share - a.share);

// A report's steps are known by their names, by what was asked for, and by their keys.
async function stepAt(line) {
  if (!data.counts) return ask("step", line).catch((error) => { if (!error.isUnknown) throw error; return null; });
  const isHere = ({ key, hands }) => key === line || hands?.some(([name]) => [`${name}:${key}`, `${name}/${key}`].includes(line));
  return await ask("step", await ask("alias", line) ?? line) ?? Object.values(data.answers.step).find(isHere) ?? null;
}

async function findSteps(text, page) {
  if (!data.counts) return ask("search", text, { page });
  const wanted = searchable(text), has = (label) => searchable(label).includes(wanted), found = new Map();
  for (const step of Object.values(data.answers.step)) {
    const infoset = `${step.mover} ${step.key}`, fits = step.mover < CHANCE && (has(step.key) || step.moves.some(([label]) => has(label)));
    if (fits && !found.has(infoset)) found.set(infoset, step);
  }
  const best = [...found.values()].sort((a, b) => has(b.key) - has(a.key) || a.key.length - b.key.length);
  return best.slice(page * data.pageRows, (page + 1) * data.pageRows + 1);
}

function hitsCard(hits, page) {
  const buttons = hits.slice(0, data.pageRows).map((step) => {
    const played = ranked(step).filter(({ share }) => !isKnown(share) || share >= PLAYED);
    const moves = played.slice(0, 8).map(({ label, share }) => (isKnown(share) ? `${label} ${percent(share)}` : label));
    return make("button", { className: "hit", name: step.id, onclick: goTo(step.id) },
      quiet(who(step.mover)), make("b", {}, step.key || "at the start"), make("span", {}, moves.join(", "), played.length > 8 && ", …"));
  });
  const turn = (name, to) => make("button", { name, onclick: () => choose({ page: to }) }, name), first = page * data.pageRows;
  const heading = buttons.length ? `Decisions ${first + 1} to ${first + buttons.length}` : "No decision is found";
  return make("section", { id: "results", className: "card" },
    row(make("h2", { role: "status" }, heading), page > 0 && turn("Previous", page - 1), hits.length > data.pageRows && turn("Next", page + 1)),
    buttons, isPartial() && make("p", { className: "quiet" }, "More may match among those that this page leaves out."));
}

function trailOf({ trail }) {
  const crumb = (id, ...content) => make("button", { className: "crumb", name: `at ${id}`, onclick: goTo(id) }, content);
  return [crumb("", make("small", {}, "Go to the"), make("b", {}, "Start")), trail[0]?.[0] && quiet("…"),
    trail.map(([id, mover, label]) => crumb(id, make("small", {}, who(mover)), make("b", {}, label)))];
}

const story = ({ trail }) => trail.slice(-8).map(([, mover, label]) => `${who(mover)} ${mover === CHANCE ? "gave" : "chose"} ${label}`).join(", then ");

function moveList(step, paints, isLive) {
  const button = ({ label, id, share, n }) => make("button", { className: "item", name: label, disabled: id === null || !isLive, onclick: goTo(id) },
    make("b", {}, label), make("span", {}, percent(share)), bar([share / (moves.length > 6 ? moves[0].share : 1)], [paints?.[n] ?? ["var(--accent)"]]), quiet(step.values && figure(step.values[n])));
  const moves = ranked(step), unused = moves.length > 6 ? moves.filter(({ share }) => isKnown(share) && share < PLAYED) : [];
  const heading = make("div", { className: "item heading" }, ["Move", "Played", "", step.values && "Value"].map((text) => make("span", {}, text)));
  return [make("div", { className: "moves" }, heading, moves.slice(0, moves.length - unused.length).map(button)),
    unused.length > 0 && make("details", {}, make("summary", {}, `${unused.length} moves that are not played`), make("div", { className: "moves" }, unused.map(button)))];
}

function stepCard(step, paints, isLive = true) {
  const { mover, key, text, reach } = step, name = who(mover);
  const heading = mover === LEAF ? "The game is over" : mover === CHANCE ? "Chance moves" : `${name} to move${isLive ? "" : " next, without seeing that"}`;
  const outcomes = mover === CHANCE && make("div", { className: "outcomes" }, step.moves.map(([label, id, share]) =>
    make("button", { name: label, onclick: goTo(id) }, make("b", {}, label), isKnown(share) && make("small", {}, smallPercent(share)))));
  const known = key && make("p", { className: "quiet" }, step.hands ? "In commands this line is " : `The infoset, which is all that ${name} knows, is `, make("code", {}, key));
  return make("section", { id: isLive ? "step" : "unseen", className: `card${isLive ? " current" : ""}` },
    row(make("h2", { role: "status" }, heading), isKnown(reach ?? null) && quiet(`reached ${smallPercent(reach)} of the time`)),
    isLive && step.trail.length > 0 && make("p", {}, `So far${step.trail.length > 8 ? ", after earlier moves" : ""}: ${story(step)}.`),
    text && make("p", {}, text), known, step.rare && rareWarning(), outcomes, mover < CHANCE && moveList(step, paints, isLive));
}

function handsCard(step, used, paints, choices) {
  const rows = (choices.by && step.categories || step.hands).map(([name, chance, shares, values]) => ({ name, chance, shares, values }));
  const isHeld = ({ chance }) => chance >= 5e-6, legend = used.map((a) => make("span", {}, swatch(paints[a]), step.actions[a]));
  const shaded = (hand, a) => [isKnown(hand.shares[a]) && hand.shares[a] < PLAYED ? quiet(percent(hand.shares[a])) : make("b", {}, percent(hand.shares[a])),
    " ", make("small", {}, figure(hand.values[a]))];
  const columns = [
    { heading: "Hand", cell: ({ name }) => name },
    { name: "held", heading: "Held", number: ({ chance }) => chance, cell: ({ chance }) => smallPercent(chance) },
    ...used.map((a) => ({ name: `${a}`, heading: [swatch(paints[a]), step.actions[a]], number: ({ shares }) => shares[a], cell: (hand) => shaded(hand, a) })),
  ];
  const title = (hand) => `${hand.name}: ${used.map((a) => `${step.actions[a]} ${percent(hand.shares[a])}`).join(", ")}`;
  const listed = table("hands", sorted([...rows.filter(isHeld), ...rows.filter((hand) => !isHeld(hand))], columns, choices.sort), columns, choices.sort, (hand) => (isHeld(hand) ? "" : "quiet"));
  listed.className = "stacked";
  return make("section", { className: "card" },
    row(make("h2", {}, `${who(step.mover)}'s hands`), step.categories && switches("by", "List", { "": "Hands", category: "Categories" }, choices)),
    rows.length <= 400 && picture("picture", rows.map((hand) => ({ ...hand, title: title(hand), isAbsent: !isHeld(hand) })), paints), row(legend),
    make("div", { className: "scroll tall" }, listed), make("p", { className: "quiet" }, "Under each frequency is that move's value. Moves that no hand plays are left out."));
}

async function stepParts(step, choices) {
  if (step.hands) {
    const overall = step.actions.map((_, a) => sum(step.hands, ([, chance, shares]) => chance * shares[a]));
    const isUsed = (a) => overall[a] >= PLAYED || step.hands.some(([, chance, shares]) => chance > 1e-4 && shares[a] > 0.01);
    const used = [...overall.keys()].filter(isUsed).sort((a, b) => overall[b] - overall[a]);
    const paints = overall.map((_, a) => (used.includes(a) ? nthPaint(used.indexOf(a)) : ["var(--held)"]));
    const movesAreActions = step.moves.every(([label], n) => label === step.actions[n]);
    return make("div", { className: "columns" }, stepCard(step, movesAreActions && paints || null), handsCard(step, used, paints, choices));
  }
  const next = step.unseen && await stepAt(ranked(step)[0].id);
  return next ? make("div", { className: "columns halves" }, stepCard(step), stepCard(next, null, false)) : stepCard(step);
}

pages.walk = () => {
  const box = make("input", {
    id: "search", className: "end", type: "search", placeholder: "Search keys and moves", label: "Search keys and moves",
    oninput: () => choose({ search: box.value, page: "" }, !chosen().search),
  });
  const [path, view] = [make("nav", { id: "path" }), make("div", { id: "view", className: "stack" })];
  byId("main").append(row(path, box), view, make("p", { id: "legend", className: "quiet" }, data.legend));

  start(async (choices, isStale) => {
    const { line = "", search = "" } = choices, page = Math.max(Number.parseInt(choices.page) || 0, 0);
    if (box.value !== search) box.value = search;
    const step = search || (data.isList && !line) ? null : await stepAt(line);
    // A line that names no place is searched for.
    const hits = !step && await findSteps(search || line, page), isLeftOut = !step && !search && line && isPartial();
    const parts = step ? await stepParts(step, choices) : [isLeftOut && hintFor(line), (!isLeftOut || hits.length > 0) && hitsCard(hits, page)];
    if (isStale()) return;
    setTitle(step ? step.trail.slice(-6).map(([, , label]) => label).join(", ") || (line && step.key) || "Start" : search || line || "Decisions");
    refill(path, trailOf(step ?? { trail: [] }));
    refill(view, parts);
  });
};
