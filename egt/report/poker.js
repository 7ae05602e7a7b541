
function showPoker(game) {
  const SYMBOLS = { s: "♠", h: "♥", d: "♦", c: "♣" };
  const split = (cards) => cards.match(/[^shdc]+[shdc]/g) ?? [];
  const pretty = (cards) => split(cards).map((card) => card.slice(0, -1) + (game.suited ? SYMBOLS[card.at(-1)] : "")).join("");
  let taken = [];  // the position of each action so far
  let dealt = game.boardCards.map(() => []);  // each round's cards
  let selected = null;  // a hand class

  const boardKey = (round) => dealt.slice(0, round + 1).map((cards) => cards.join("")).join("/");

  function colours(node) {
    const bets = node.actions.filter((action) => action.id[0] === "r");
    const shade = (i) => BETS[bets.length === 1 ? 2 : Math.round(bets.length <= 3 ? 2 * i : (6 * i) / (bets.length - 1))];
    return node.actions.map((action) => ({ f: FOLD, c: CALL })[action.id] ?? shade(bets.indexOf(action)));
  }

  function handsAt(history, node) {
    const view = game.views[`${boardKey(node.round)}:${history}`];
    if (!view) return null;
    const [low, high, text] = view, n = node.actions.length, width = 3 + 2 * n;
    const bytes = new DataView(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
    const board = dealt.slice(0, node.round + 1).flat();
    const present = game.hands[node.player].filter(([cards]) => !split(cards).some((c) => board.includes(c)));
    return present.map(([cards, kind], h) => {
      const row = Array.from({ length: width }, (_, i) => bytes.getUint16(2 * (h * width + i), true))
        .map((step) => (step === 65535 ? NaN : step / 65534));
      const values = row.slice(3 + n).map((share) => low + share * (high - low));
      return { name: pretty(cards), kind, weight: row[0], chance: row[1], equity: row[2], shares: row.slice(3, 3 + n), values };
    });
  }

  function merged(name, hands) {
    const reached = hands.some((hand) => hand.chance > 0);
    const mean = (of) => {
      const known = hands.filter((hand) => !Number.isNaN(of(hand)));
      const sum = (f) => known.reduce((total, hand) => total + (reached ? hand.chance : 1) * f(hand), 0);
      return sum(of) / sum(() => 1);
    };
    const each = (field) => (hands[0]?.[field] ?? []).map((_, a) => mean((hand) => hand[field][a]));
    const weight = hands.reduce((total, hand) => total + hand.weight, 0);
    return { name, weight, equity: mean((hand) => hand.equity), shares: each("shares"), values: each("values") };
  }

  function decisionStep(history, node, depth) {
    const hands = handsAt(history, node), overall = hands ? merged("", hands).shares : [];
    const go = (...last) => () => { taken = [...taken.slice(0, depth), ...last]; render(); };
    const buttons = node.actions.map((action, a) =>
      make("button", { className: "action", name: action.next, pressed: taken[depth] === a, onclick: go(a) },
        swatch(colours(node)[a]), action.label, make("span", {}, percent(overall[a] ?? NaN))));
    const title = make("button", { className: "title", onclick: go() }, `Player ${node.player + 1} · pot ${node.pot}`);
    return make("div", { className: `step${depth === taken.length ? " current" : ""}` }, title, buttons);
  }

  // The deck, or only the cards already picked once the line has moved past the round.
  function boardStep(round, open) {
    const count = game.boardCards[round], earlier = dealt.slice(0, round).flat();
    const pick = (card) => () => {
      const kept = dealt[round].length < count ? dealt[round] : [];
      const cards = kept.includes(card) ? kept.filter((other) => other !== card) : [...kept, card];
      dealt[round] = game.deck.filter((other) => cards.includes(other));
      dealt = dealt.map((group, r) => (r > round && group.includes(card) ? [] : group));
      render();
    };
    const title = make("div", { className: "title" }, open ? `Board: pick ${count}` : `Board: ${pretty(dealt[round].join(""))}`);
    if (!open) return make("div", { className: "step" }, title);
    const ranks = game.ranks;
    const suits = [..."shdc"].filter((suit) => game.deck.some((card) => card.at(-1) === suit));
    const cards = suits.flatMap((suit) => ranks.map((rank) => rank + suit)).map((card) =>
      make("button", {
        className: card.at(-1), name: card, pressed: dealt[round].includes(card), onclick: pick(card),
        disabled: earlier.includes(card) || !game.deck.includes(card),
      }, pretty(card)));
    const deck = make("div", { className: "cards", style: { gridTemplateColumns: `repeat(${ranks.length}, auto)` } }, cards);
    return make("div", { className: "step" }, title, deck);
  }

  function handTable(node, rows) {
    const head = ["Hand", "Strategy", "Combos", "Equity"].map((name) => make("th", {}, name));
    head.push(...node.actions.map((action, a) => make("th", {}, swatch(colours(node)[a]), action.label)));
    const body = rows.map((hand) => make("tr", {},
      make("td", {}, hand.name), make("td", { className: game.grid ? "" : "wide" }, bar(hand.shares, colours(node))),
      make("td", {}, hand.weight.toFixed(2)), make("td", {}, percent(hand.equity)),
      hand.shares.map((share, a) => make("td", {}, percent(share), " ", make("small", {}, payoff(hand.values[a]))))));
    return make("div", { className: "scroll" }, make("table", { id: "hands" }, make("thead", {}, make("tr", {}, head)), make("tbody", {}, body)));
  }

  function grid(node, classes) {
    const ranks = [...game.grid];
    const fullest = Math.max(...[...classes.values()].map((hands) => merged("", hands).weight / hands.length), 1e-9);
    const cells = ranks.flatMap((a, i) => ranks.map((b, j) => {
      const kind = i === j ? a + b : i < j ? `${a}${b}s` : `${b}${a}o`, hands = classes.get(kind);
      const onclick = () => { selected = selected === kind ? null : kind; render(); };
      const cell = make("button", { name: kind, disabled: !hands, pressed: kind === selected, onclick });
      if (hands) {
        const all = merged(kind, hands);
        cell.title = node.actions.map((action, k) => `${action.label} ${percent(all.shares[k])}`).join(", ");
        cell.append(bar(all.shares, colours(node), `${(100 * all.weight) / hands.length / fullest}%`));
      }
      cell.append(make("span", {}, kind));
      return cell;
    }));
    return make("div", { id: "grid", style: { gridTemplateColumns: `repeat(${ranks.length}, minmax(24px, 44px))` } }, cells);
  }

  function decisionView(history, node) {
    const hands = node && handsAt(history, node);
    if (!hands) {
      const cards = node ? boardKey(node.round).replace(/^\/+/, "") : "";
      return [make("p", {}, `This is left out of the page. To see it: egt report FILE --line ${cards && `${cards}:`}${history}`)];
    }
    const classes = new Map();
    for (const hand of hands) classes.set(hand.kind, [...(classes.get(hand.kind) ?? []), hand]);
    const alike = (group) => group.every((hand) => hand.shares.every((p, a) => Math.abs(p - group[0].shares[a]) < 1e-3));
    const summary = [...classes].flatMap(([kind, group]) => (game.grid || alike(group) ? [merged(kind, group)] : group));
    const place = ({ name: [high, low, kind] }) => (game.grid.indexOf(high) * 13 + game.grid.indexOf(low)) * 2 + (kind === "o");
    if (game.grid) summary.sort((a, b) => place(a) - place(b));
    const rows = classes.get(selected) ?? [...summary, merged("All", hands)];
    const board = pretty(game.board + dealt.slice(0, node.round + 1).flat().join(""));
    const hint = "With each frequency is that action's value." +
      (game.grid ? " Click a cell for its combinations; its height is how much of it is in the range here." : "");
    const details = make("div", {}, make("h2", {}, `Player ${node.player + 1} to act${board && ` on ${board}`}`),
      handTable(node, rows), make("p", { className: "quiet" }, hint));
    return game.grid ? [grid(node, classes), details] : [details];
  }

  function render() {
    const line = [];
    let history = game.start, ending = null;
    for (let depth = 0; game.nodes[history] && !ending; depth++) {
      const node = game.nodes[history];
      line.push([history, node]);
      if (depth === taken.length) break;
      ({ next: history, end: ending } = node.actions[taken[depth]]);
    }
    const steps = [], lastRound = line.at(-1)?.[1].round;
    let view = null;
    for (const [depth, [at, node]] of line.entries()) {
      for (let round = (line[depth - 1]?.[1].round ?? -1) + 1; round <= node.round && !view; round++) {
        const missing = dealt[round].length < game.boardCards[round];
        if (game.boardCards[round]) steps.push(boardStep(round, missing || round === lastRound));
        if (missing) view = [make("p", {}, "Pick the board to go on.")];
      }
      if (view) break;
      steps.push(decisionStep(at, node, depth));
    }
    view ??= ending ? [make("p", {}, `${ending}.`)] : decisionView(history, game.nodes[history]);
    byId("main").replaceChildren(make("nav", { id: "path" }, steps), make("section", { id: "view" }, view));
  }

  const [whole, total] = game.decisions;
  if (whole < total) {
    byId("left-out").textContent = `To stay within ${data.limit} MB, ${total - whole} of ${total} decisions, the latest, ` +
      "are left out on some or all boards. Choose some with egt report --line, or raise --max-mb.";
  }
  if (total) render();
}

if (data.poker) showPoker(data.poker);
