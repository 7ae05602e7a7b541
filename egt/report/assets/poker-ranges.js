// One player's range: its summary, its grid or picture, its categories, its table and its text.

const HELD = ["var(--held)"];
const seat = (player) => `Player ${player + 1} (${data.seats[player]})`;
const cardMarks = (cards) => cards.map((card) => make("span", { className: data.suited ? card.at(-1) : "" }, pretty(card)));

// Fold is blue, call is green, and bets run from light to dark red.
function paintsOf({ actions }) {
  const bets = actions.filter(({ id }) => id[0] === "r");
  const depth = (bet) => (bets.length > 1 ? bets.indexOf(bet) / (bets.length - 1) : bet.label.startsWith("all-in") ? 0.8 : 0.35);
  const fixed = { f: ["#5b9be0", "stripes"], c: ["#58bd82"] };
  return actions.map((action) => fixed[action.id] ?? [`hsl(${18 - 26 * depth(action)} ${88 - 24 * depth(action)}% ${70 - 20 * depth(action)}%)`, "dots"]);
}

// How amounts are written at a step, in the units that were chosen.
function unitsAt(step, { units, fold }) {
  const inBlinds = units === "bb" && data.bigBlind > 0;
  const [size, name] = inBlinds ? [data.bigBlind, "big blinds"] : units === "pot" ? [step.pot / 100, "% of the pot"] : [1, "chips"];
  const amount = (chips) => (inBlinds ? `${+(chips / size).toFixed(2)} bb` : `${chips}`);
  return {
    name,
    amount,
    action: ({ label }) => label.replace(/[\d.]+(e-\d+)?$/, amount),
    ev: (value, player, coarse = 1) => figure((value + (fold ? step.staked[player] : 0)) / size, (coarse * (units === "pot" ? step.pot / 1000 : data.resolution)) / size),
  };
}

const shade = (share) => [`color-mix(in srgb, var(--most) ${100 * Math.min(Math.max(share || 0, 0), 1)}%, var(--least))`];
const wholePercent = (share) => (isKnown(share) ? fixed(100 * share, 0) : "–");

// What a cell shows of some hands under each view: its bar, and its small text.
function cellContent(hand, height, { view, paints, units, player, step, evSpan: [low, high] }) {
  if (view === "ev") return [bar([1], [shade((hand.ev - low) / (high - low))], height), units.ev(hand.ev, player, 100)];
  if (view === "equity") return [bar([1], [shade(hand.equity)], height), wholePercent(hand.equity)];
  if (!hand.shares.length) return [bar([1], [HELD], height), figure(hand.weight / hand.count, 0.01)];
  const top = hand.shares.indexOf(Math.max(...hand.shares));
  const text = top < 0 ? "–" : [make("span", { className: "wide" }, `${shortName(step, top)} `), wholePercent(hand.shares[top])];
  return [bar(hand.shares, paints, height), text];
}

// X is a check, and several bets are numbered from the smallest.
function shortName({ actions }, a) {
  const bets = actions.filter(({ id }) => id[0] === "r"), { label } = actions[a];
  return (label === "check" ? "X" : label[0].toUpperCase()) + (bets.length > 1 && /^[br]/.test(label) ? bets.indexOf(actions[a]) + 1 : "");
}

function described(hand, { step, units, player }) {
  const parts = hand.shares.map((share, a) => `${units.action(step.actions[a])} ${percent(share)}`);
  if (isKnown(hand.equity)) parts.push(`equity ${percent(hand.equity)}`);
  if (isKnown(hand.ev)) parts.push(`EV ${units.ev(hand.ev, player)}`);
  return parts.join(", ");
}

const spanOf = (hands) => ["min", "max"].map((end) => Math[end](...hands.map((hand) => hand.ev).filter(isKnown)));

async function pickHand(hand, player) {
  await choose({ hand });
  if (hand) document.querySelector(`#range-${player} .scroll`)?.scrollIntoView({ block: "nearest" });
}

function rangeGrid(id, classes, look) {
  const all = new Map([...classes].map(([kind, hands]) => [kind, merged(kind, hands)]));
  const fullest = Math.max(...[...all.values()].map((hand) => hand.weight / hand.count || 0));
  const scaled = { ...look, evSpan: spanOf([...all.values()].filter((hand) => hand.weight > 0 || !fullest)) };
  const buttons = data.ranks.flatMap((a, i) => data.ranks.map((b, j) => {
    const kind = i === j ? a + b : i < j ? `${a}${b}s` : `${b}${a}o`, hand = all.get(kind), pressed = kind === look.hand;
    const cell = make("button", { name: kind, disabled: !hand, pressed, onclick: () => pickHand(pressed ? "" : kind, look.player) });
    if (!hand) return cell.append(make("b", {}, kind)) ?? cell;
    const share = fullest ? hand.weight / hand.count / fullest : 1, [fill, text] = cellContent(hand, `${100 * share}%`, scaled);
    cell.append(fill, make("b", {}, kind), share >= 0.005 ? make("small", {}, text) : "");
    cell.classList.toggle("absent", share < 0.005);
    cell.ariaLabel = cell.title = `${kind}: ${figure(hand.weight, 0.01)} combos. ${described(hand, look)}`;
    return cell;
  }));
  return cells(id, "grid", data.ranks.length, buttons);
}

// Single cards from the lowest up, so that the thresholds show.
function ladder(id, classes, look) {
  const { view, paints, units, player } = look, hands = [...classes].map(([kind, group]) => merged(kind, group)).reverse();
  const fullest = Math.max(...hands.map((hand) => hand.weight / hand.count || 0)), [least, most] = spanOf(hands);
  const low = least - (most - least) / 20 - 1e-9, acts = hands[0]?.shares.length > 0, isPlain = !["ev", "equity"].includes(view);
  const height = { ev: (hand) => (hand.ev - low) / (most - low), equity: (hand) => hand.equity }[view] ?? ((hand) => (acts ? 1 : hand.weight / hand.count));
  const columns = hands.map((hand) => ({
    name: hand.name, shares: acts && isPlain ? hand.shares : [1], height: height(hand) || 0,
    title: `${hand.name}: ${described(hand, look)}`, isAbsent: hand.weight / hand.count < 0.005 * fullest,
  }));
  const scale = view === "ev" ? [most, (most + low) / 2, low].map((ev) => (Number.isFinite(ev) ? units.ev(ev, player, 10) : "")) : undefined;
  const subject = { ev: "EV", equity: "Equity" }[view] ?? (acts ? "Strategy" : "Weight in the range");
  return make("div", {}, quiet(`${subject}, by card`), picture(id, columns, isPlain ? (acts ? paints : [HELD]) : [shade(1)], scale));
}

// Each category that the range has, with its share of the range and how it plays. A click filters.
function categoryList(id, hands, total, { paints, category }) {
  const buttons = data.categories.flat().map((name) => {
    const group = merged(name, hands.filter(inCategory(name))), share = group.chance / total.chance, pressed = name === category;
    const fill = group.shares.length ? bar(group.shares, paints) : bar([share], [HELD]);
    return (share >= 5e-4 || pressed) && make("button", { className: "item", name, pressed, onclick: () => choose({ category: pressed ? "" : name, hand: "" }) },
      make("span", {}, data.categories[1].includes(name) ? make("i", {}, name) : name), quiet(percent(share)), fill);
  });
  return make("div", { id, className: "categories" }, buttons);
}

function handTable(id, rows, total, { step, paints, units, player, sort, view, unused }) {
  const isHeld = (hand) => !(hand.weight < 5e-3), actions = [...total.shares.keys()], acts = actions.length > 0;
  const isUsed = (a) => !(total.shares[a] < 5e-4) || rows.some((hand) => isHeld(hand) && hand.shares[a] >= 0.05);
  const shown = unused || actions.length <= 3 ? actions : actions.filter(isUsed);
  // A narrow screen has room for the actions, or else for the other figures.
  const isWide = acts && !view, plain = (name, heading, number, text) => ({ name, heading, number, cell: (hand) => text(number(hand)), isWide });
  const columns = [
    { heading: "Hand", cell: (hand) => (hand.cards ? cardMarks(hand.cards) : hand.name) },
    acts && shown.length <= 4 && { heading: "Strategy", cell: (hand) => bar(hand.shares, paints), isWide: true },
    ...shown.map((a) => ({
      name: step.actions[a].id, heading: [swatch(paints[a]), units.action(step.actions[a])], number: (hand) => hand.shares[a], isWide: !isWide,
      cell: (hand) => [percent(hand.shares[a]), " ", make("small", {}, units.ev(hand.values[a], player))],
    })),
    plain("combos", "Combos", (hand) => hand.weight, (weight) => figure(weight, 0.01)),
    plain("equity", "Equity", (hand) => hand.equity, percent),
    step.taken === undefined && plain("ev", "EV", (hand) => hand.ev, (ev) => units.ev(ev, player)),
  ].filter(Boolean);
  const ordered = [rows.filter(isHeld), rows.filter((hand) => !isHeld(hand))].flatMap((part) => sorted(part, columns, sort));
  const listed = table(id, [...ordered, total], columns, sort, (hand) => (hand === total ? "sum" : isHeld(hand) ? "" : "quiet"));
  listed.className = shown.length > 2 ? "stacked" : "";
  const offersAll = actions.length > 3 && !actions.every(isUsed);
  return [make("div", { className: "scroll" }, listed), offersAll && switches("unused", "Actions", { "": "Those in use", yes: "All" }, { unused })];
}

function copier(text, player) {
  const box = make("textarea", { name: "range", value: text, readOnly: true, rows: 1, label: `The range of ${seat(player)}` });
  async function onclick({ target }) {
    box.select();
    const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false) || document.execCommand("copy");
    for (const button of document.getElementsByName("copy")) button.textContent = "Copy range";
    target.textContent = copied ? "Copied" : "Selected below: press Ctrl-C";
    if (copied) target.focus();
  }
  return [make("button", { name: "copy", className: "end", disabled: !text, onclick }, "Copy range"), box];
}

// The table's rows: a class's combinations, the runs of a long ladder, or the classes.
function rowsOf(classes, { hand, step, each }, acts) {
  const traits = (one) => [one.equity, ...one.shares], groups = [...classes.values()], kinds = [...classes.keys()], { runs } = step.ranges;
  const alike = (group) => group.every((one) => traits(one).every((p, n) => !(Math.abs(p - traits(group[0])[n]) > 1e-3)));
  if (classes.has(hand)) return classes.get(hand);
  if (!runs || each) return [...classes].flatMap(([kind, group]) => (data.holeCards === 2 || alike(group) ? [merged(kind, group)] : group));
  return acts ? runs.slice(1).map((end, n) => merged([...new Set([kinds[end - 1], kinds[runs[n]]])].join("-"), groups.slice(runs[n], end).flat())) : [];
}

function rangePanel(every, board, look) {
  const { player, units, step } = look, total = merged("All", every), acts = total.shares.length > 0;
  const category = step.ranges.marked && data.categories.flat().includes(look.category) && look.category;
  const hands = category ? every.filter(inCategory(category)) : every, classes = classesOf(hands);
  const prefix = player === step.player ? "" : "other-", picked = classes.get(look.hand);
  const summary = `${figure(total.weight, 0.1)} combos` + (isKnown(total.equity) ? ` · equity ${percent(total.equity)}` : "") +
    (isKnown(total.ev) ? ` · EV ${units.ev(total.ev, player)}` : "");
  const [copy, box] = copier(rangeText(hands, board), player), subtotal = picked ? merged(look.hand, picked) : category ? merged(category, hands) : total;
  return make("section", { id: `range-${player}`, className: acts ? "card acting" : "card" },
    row(make("h2", {}, seat(player), acts && ", to act"), copy), make("div", { className: "summary quiet" }, summary),
    make("div", { className: "columns" },
      data.holeCards === 2 ? rangeGrid(`${prefix}grid`, classes, look) : ladder(`${prefix}picture`, classes, look),
      make("div", { className: "stack" }, step.ranges.marked && categoryList(`${prefix}categories`, every, total, look),
        handTable(`${prefix}hands`, rowsOf(classes, look, acts), subtotal, look),
        step.ranges.runs && switches("each", "List", { "": "Runs", yes: "Each card" }, look), box)));
}
