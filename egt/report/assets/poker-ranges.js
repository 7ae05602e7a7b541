// One player's range: its summary, its grid, its table and its text.

const HELD = ["var(--held)"];
const seat = (player) => `Player ${player + 1} (${data.seats[player]})`;
const cardMarks = (cards) => cards.map((card) => make("span", { className: data.suited ? card.at(-1) : "" }, pretty(card)));

// Fold is blue, call is green, and bets run from light to dark red.
function paintsOf({ actions }) {
  const bets = actions.filter(({ id }) => id[0] === "r");
  const depth = (bet) => (bets.length > 1 ? bets.indexOf(bet) / (bets.length - 1) : bet.label.startsWith("all-in") ? 0.8 : 0.35);
  const fixed = { f: ["#2f7fd1", "stripes"], c: ["#5fc183"] };
  return actions.map((action) => fixed[action.id] ?? [`hsl(2 76% ${68 - 42 * depth(action)}%)`, "dots"]);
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
    ev: (value, player, coarse = 1) => figure((value + (fold ? step.staked[player] : 0)) / size, (coarse * step.pot) / 1000 / size),
  };
}

// What a cell shows of some hands under each view: its bar, and its small text.
function cellContent(hand, height, { view, paints, units, player, step, evSpan: [low, high] }) {
  const shade = (share) => [[`color-mix(in srgb, var(--most) ${100 * Math.min(Math.max(share || 0, 0), 1)}%, var(--least))`]];
  if (view === "ev") return [bar([1], shade((hand.ev - low) / (high - low)), height), units.ev(hand.ev, player, 10)];
  if (view === "equity") return [bar([1], shade(hand.equity), height), isKnown(hand.equity) ? (100 * hand.equity).toFixed(0) : "–"];
  if (!hand.shares.length) return [bar([1], [HELD], height), (hand.weight / hand.count).toFixed(2).replace("NaN", "–")];
  const top = hand.shares.indexOf(Math.max(...hand.shares));
  return [bar(hand.shares, paints, height), top < 0 ? "–" : `${shortName(step, top)} ${(100 * hand.shares[top]).toFixed(0)}`];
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

function rangeGrid(id, classes, look) {
  const all = new Map([...classes].map(([kind, hands]) => [kind, merged(kind, hands)]));
  const fullest = Math.max(...[...all.values()].map((hand) => hand.weight / hand.count || 0));
  const scaled = { ...look, evSpan: spanOf([...all.values()].filter((hand) => hand.weight > 0 || !fullest)) };
  const buttons = data.ranks.flatMap((a, i) => data.ranks.map((b, j) => {
    const kind = i === j ? a + b : i < j ? `${a}${b}s` : `${b}${a}o`, hand = all.get(kind), pressed = kind === look.hand;
    const cell = make("button", { name: kind, disabled: !hand, pressed, onclick: () => choose({ hand: pressed ? "" : kind }) });
    if (!hand) return cell.append(make("b", {}, kind)) ?? cell;
    const share = fullest ? hand.weight / hand.count / fullest : 1, [fill, text] = cellContent(hand, `${100 * share}%`, scaled);
    cell.append(fill, make("b", {}, kind), share >= 0.005 ? make("small", {}, text) : "");
    cell.classList.toggle("absent", share < 0.005);
    cell.ariaLabel = cell.title = `${kind}: ${figure(hand.weight, 0.01)} combos. ${described(hand, look)}`;
    return cell;
  }));
  return cells(id, "grid", data.ranks.length, buttons);
}

function handTable(id, rows, total, { step, paints, units, player, sort }) {
  const columns = [  // a key for the URL, a heading, the number to sort by, and the cell
    ["combos", "Combos", (hand) => hand.weight, (hand) => figure(hand.weight, 0.01)],
    ["equity", "Equity", (hand) => hand.equity, (hand) => percent(hand.equity)],
    ...(step.taken === undefined ? [["ev", "EV", (hand) => hand.ev, (hand) => units.ev(hand.ev, player)]] : []),
    ...total.shares.map((_, a) => [step.actions[a].id, [swatch(paints[a]), units.action(step.actions[a])], (hand) => hand.shares[a],
      (hand) => [percent(hand.shares[a]), " ", make("small", {}, units.ev(hand.values[a], player))]]),
  ];
  const by = columns.find(([key]) => key === sort)?.[2], acts = total.shares.length > 0;
  if (by) rows.sort((a, b) => by(b) - by(a));
  const heads = columns.map(([name, heading]) => make("th", {},
    make("button", { name: `sort ${name}`, pressed: name === sort, onclick: () => choose({ sort: name === sort ? "" : name }) }, heading)));
  const body = [...rows, total].map((hand) => make("tr", { className: hand.weight < 5e-3 ? "quiet" : "" },
    make("td", {}, hand.cards ? cardMarks(hand.cards) : hand.name), acts && make("td", {}, bar(hand.shares, paints)),
    columns.map(([, , , cell]) => make("td", {}, cell(hand)))));
  const head = make("tr", {}, make("th", {}, "Hand"), acts && make("th", {}, "Strategy"), heads);
  return make("div", { className: "scroll" }, make("table", { id, className: total.shares.length > 2 ? "stacked" : "" }, make("thead", {}, head), make("tbody", {}, body)));
}

function copier(text, player) {
  const box = make("textarea", { name: "range", value: text, readOnly: true, rows: 2, label: `The range of ${seat(player)}` });
  async function onclick({ target }) {
    box.select();
    const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false) || document.execCommand("copy");
    target.textContent = copied ? "Copied" : "Selected below: press Ctrl-C";
    if (copied) target.focus();
  }
  return [make("button", { name: "copy", disabled: !text, onclick }, "Copy range"), box];
}

function rangePanel(hands, board, look) {
  const { player, units, step } = look, total = merged("All", hands), classes = classesOf(hands);
  const acts = total.shares.length > 0, hasGrid = data.holeCards === 2;
  const prefix = player === step.player ? "" : "other-", picked = classes.get(look.hand);
  const traits = (hand) => [hand.equity, ...hand.shares];
  const alike = (group) => group.every((hand) => traits(hand).every((p, n) => !(Math.abs(p - traits(group[0])[n]) > 1e-3)));
  const rows = picked ?? [...classes].flatMap(([kind, group]) => (hasGrid || alike(group) ? [merged(kind, group)] : group));
  const summary = `${figure(total.weight, 0.1)} combos` + (isKnown(total.equity) ? ` · equity ${percent(total.equity)}` : "") +
    (isKnown(total.ev) ? ` · EV ${units.ev(total.ev, player)}` : "");
  const [copy, box] = copier(rangeText(hands, board), player);
  return make("section", { id: `range-${player}`, className: acts ? "acting" : "" },
    make("div", { className: "row" }, make("h2", {}, seat(player), acts && ", to act"), summary, copy),
    hasGrid && rangeGrid(`${prefix}grid`, classes, look),
    handTable(`${prefix}hands`, [...rows], picked ? merged(look.hand, picked) : total, look), box);
}
