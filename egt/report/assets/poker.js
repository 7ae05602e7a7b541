// A poker game: the betting so far, the deck, and both ranges at the position that they lead to.

const [path, deckPart, viewPart] = [["nav", "path"], ["section", "deck"], ["section", "view"]].map(([tag, id]) => make(tag, { id }));
viewPart.className = "stack";

const isRare = (reach = null, share = 1) => isKnown(reach) && isKnown(share) && reach * share < data.rare;

function roundName(round) {
  const cards = split(data.board).length + sum(data.boardCards.slice(0, round + 1), Number);
  return (data.holeCards === 2 && { 3: "Flop", 4: "Turn", 5: "River" }[cards]) || `Round ${round + 1}'s board`;
}

function decisionStep(step, isCurrent, choices) {
  const paints = paintsOf(step), units = unitsAt(step, choices), { reach, frequencies = [] } = step.ranges ?? {};
  const go = (line) => () => choose({ line, cards: cardsText(choices.dealt), pick: "" });
  const buttons = step.actions.map((action, a) => make("button",
    { className: "action", name: action.next, pressed: step.taken === a, onclick: go(action.next) },
    swatch(paints[a]), units.action(action), action.size && make("span", { className: "size quiet" }, `(${(100 * action.size).toFixed(0)}%)`),
    make("span", {}, isRare(reach, frequencies[a]) && "rare · ", percent(frequencies[a] ?? null))));
  const title = make("button", { className: "title", name: `at ${step.history}`, onclick: go(step.history) },
    `${seat(step.player)} · pot ${units.amount(step.pot)}`);
  return make("div", { className: `step${isCurrent ? " current" : ""}` }, title, buttons);
}

function boardStep(round, { dealt, picking }) {
  const properties = { className: "dealt", name: `round ${round}`, pressed: round === picking, onclick: () => choose({ pick: `${round}` }) };
  return make("div", { className: "step" }, make("div", { className: "title" }, roundName(round)),
    make("button", properties, cardMarks(dealt[round]), "?".repeat(data.boardCards[round] - dealt[round].length)));
}

function drawPath(steps, choices) {
  const parts = steps.map((step, n) => {
    const rounds = data.boardCards.map((_, round) => round).slice((steps[n - 1]?.round ?? -1) + 1, step.round + 1);
    const isReady = step.actions && firstShortRound(choices.dealt, step.round) < 0;
    return [rounds.filter((round) => data.boardCards[round]).map((round) => boardStep(round, choices)),
      isReady && decisionStep(step, step.taken === undefined, choices)];
  });
  const given = data.board && make("div", { className: "step" }, make("div", { className: "title" }, "Board"),
    make("div", { className: "dealt" }, cardMarks(split(data.board))));
  refill(path, given, parts);
}

// The cards once one is picked in a round, or put back. A later round that had it starts again.
function withCard(dealt, round, card) {
  const count = data.boardCards[round], kept = count > 1 ? dealt[round] : [];
  const cards = kept.includes(card) ? kept.filter((other) => other !== card) : [...(kept.length < count ? kept : []), card];
  return dealt.map((group, r) => (r === round ? data.deck.filter((other) => cards.includes(other)) : group.includes(card) ? [] : group));
}

const compares = (step, round) => data.boardCards[round] === 1 && step.actions && step.taken === undefined;

// What the cards are compared by: how often the range bets, or against a bet how often it goes on.
function measureAt({ actions }) {
  const facesBet = actions.some(({ label }) => label.startsWith("call"));
  const counts = ({ id }) => (facesBet ? id !== "f" : id[0] === "r");
  return [facesBet ? "calls or raises" : "bets", ({ shares }) => sum([...shares.keys()], (a) => (counts(actions[a]) ? shares[a] : 0))];
}

// The deck of the round that is being picked. Gives its cards' buttons. Unless it was asked for
// or is needed, it comes after the ranges.
function drawDeck(step, choices) {
  const { dealt, picking: round, view, betting } = choices, isNeeded = firstShortRound(dealt, step.round) >= 0;
  if (round < 0 || !step.actions) return refill(deckPart) ?? [];
  const suits = [..."shdc"].filter((suit) => data.deck.some((card) => card.at(-1) === suit));
  const buttons = suits.flatMap((suit) => data.ranks.map((rank) => rank + suit)).map((card) => make("button", {
    name: card, pressed: dealt[round].includes(card), disabled: dealt.slice(0, round).flat().includes(card) || !data.deck.includes(card),
    onclick: () => choose({ line: betting, cards: cardsText(withCard(dealt, round, card)) }),
  }, make("b", {}, cardMarks([card]))));
  const player = `player ${step.player + 1}`, isCompared = compares(step, round);
  const subject = { ev: `${player}'s EV`, equity: `${player}'s equity` }[view] ?? `how often ${player} ${measureAt(step)[0]}`;
  deckPart.className = isNeeded || choices.pick ? "card" : "card later";
  refill(deckPart, make("h2", {}, `${roundName(round)}: ${isCompared ? `${subject} here, by card` : `pick ${data.boardCards[round]}`}`),
    cells("cards", "cards", Math.min(data.ranks.length, 13), buttons),
    isCompared && [row(legendOf(step, unitsAt(step, choices))), isNeeded && toolbar(choices)]);
  return buttons.filter(({ disabled }) => !disabled);
}

// Each card's button shows the whole range's play at the step, if that card had come.
async function compareCards(step, buttons, choices, isStale) {
  const { dealt, picking: round, view } = choices, found = [], isValued = ["ev", "equity"].includes(view);
  const look = { ...choices, step, player: step.player, paints: paintsOf(step), units: unitsAt(step, choices) };
  let lastPaint = performance.now();
  for (const button of buttons) {
    const other = withCard(dealt, round, button.name), line = lineOf(step, other);
    if (firstShortRound(other, step.round) >= 0) continue;
    const [ranges, worth] = await Promise.all([ask("ranges", line), isValued && ask("worth", line)]);
    if (isStale()) return;
    found.push([button, ranges, ranges && merged("", handsOf(step.player, other.slice(0, step.round + 1).flat(), ranges, worth))]);
    if (performance.now() - lastPaint > 500) paint();
  }
  paint();

  function paint() {
    const evSpan = spanOf(found.flatMap(([, , range]) => range ?? []));
    for (const [cell, ranges, range] of found) {
      const rare = isRare(ranges?.reach);
      const [fill, figures] = ranges ? cellContent(range, "11px", { ...look, evSpan }) : ["", "out"];
      const text = ranges && !isValued ? [wholePercent(measureAt(step)[1](range)), make("span", { className: "wide" }, "%")] : figures;
      cell.classList.toggle("absent", rare || !ranges);
      cell.replaceChildren(fill, cell.querySelector("b"), make("small", {}, rare ? "rare" : text));
      cell.ariaLabel = cell.title = `${pretty(cell.name)}: ${ranges ? described(range, look) : "left out of the page"}`;
    }
    lastPaint = performance.now();
  }
}

function toolbar(choices) {
  return row(switches("view", "Show", { "": "Strategy", ev: "EV", equity: "Equity" }, choices),
    switches("units", "Units", { "": "Chips", ...(data.bigBlind > 0 && { bb: "Big blinds" }), pot: "% of pot" }, choices),
    switches("fold", "EV of", { "": "The whole hand", zero: "The rest (a fold is 0)" }, choices));
}

// Given `frequencies`, it has those; and of many actions, only the ones that are played.
function legendOf(step, units, frequencies) {
  const paints = paintsOf(step), isShown = (a) => step.actions.length <= 4 || !(frequencies?.[a] < 5e-4);
  return step.actions.map((action, a) => isShown(a) && make("span", {}, swatch(paints[a]), units.action(action),
    frequencies && [make("span", { className: "wide quiet" }, ` (${shortName(step, a)})`), " ", make("b", {}, percent(frequencies[a]))]));
}

function situation(step, choices, units) {
  const board = choices.dealt.slice(0, step.round + 1).flat(), { reach, frequencies } = step.ranges, cards = [...split(data.board), ...board];
  const facts = [`Pot ${units.amount(step.pot)}`, step.toCall > 0 && `${units.amount(step.toCall)} to call`,
    step.stacks && `stacks ${step.stacks.map((chips, p) => `${data.seats[p]} ${units.amount(chips)}`).join(", ")}`,
    isKnown(reach) && `reached ${smallPercent(reach)} of the time${board.length ? " on these cards" : ""}`];
  return make("section", { className: "card" },
    make("div", { className: "row", role: "status" },
      make("h2", {}, `Player ${step.player + 1} to act`, cards.length > 0 && [" on ", cardMarks(cards)]), quiet(facts.filter(Boolean).join(" · "))),
    Object.assign(bar(frequencies, paintsOf(step)), { id: "overall" }), row(legendOf(step, units, frequencies)), toolbar(choices));
}

function notes(step, { dealt }, units) {
  const isOver = step.taken !== undefined, line = forShell(lineOf(step, dealt)), note = (id, ...text) => make("p", { id, className: "quiet" }, text);
  const solver = data.solver && step.history.endsWith("/") && [" Solve on from here with ", make("code", {}, `${data.solver} ${line}`)];
  return make("div", {}, !isOver && note("line", "In commands this line is ", make("code", {}, line), solver),
    !isOver && data.bucketNote && note("buckets", data.bucketNote),
    note("key", "A range's frequencies allow for card removal: each hand counts by how often it meets the other range. ",
      !isOver && `EV is in ${units.name}, and with each action's frequency is that action's EV. `, "Click a heading to sort.",
      data.holeCards === 2 && " A cell is as full as its hands are in the range; click it for its combinations.",
      step.ranges.marked && " Click a category to see only its hands. Those in italics are draws, which overlap the others."));
}

function drawRanges(step, worth, choices, news) {
  const board = choices.dealt.slice(0, step.round + 1).flat(), units = unitsAt(step, choices), isOver = step.taken !== undefined;
  const { reach, frequencies } = step.ranges, rare = isRare(reach, isOver ? frequencies[step.taken] : 1);
  const sides = [0, 1].map((player) => handsOf(player, board, step.ranges, worth));
  const panels = [step.player, 1 - step.player].map((player) => {
    const look = { ...choices, view: isOver ? "" : choices.view, step, player, units, paints: paintsOf(step) };
    return rangePanel(isOver ? handsAfter(sides[player], step.taken, sides[1 - player]) : sides[player], board, look);
  });
  refill(viewPart, news, !isOver && situation(step, choices, units), rare && rareWarning(),
    make("div", { id: "ranges", className: rare ? "stack rare" : "stack" }, panels), notes(step, choices, units));
}

// The line that the URL asks for, with its cards if it has them all.
function wantedLine({ betting, dealt, hasOwnCards }) {
  const latest = hasOwnCards ? dealt.findLastIndex((cards) => cards.length) : 0, round = Math.max(betting.split("/").length - 1, latest);
  return firstShortRound(dealt, round) < 0 ? lineOf({ round, history: betting }, dealt) : betting;
}

// Where the hand is over or cards are still to be picked, it has the ranges that the last action left.
async function drawPosition(steps, choices, isStale) {
  const last = steps.at(-1), short = firstShortRound(choices.dealt, last.round), say = (text) => make("h2", { role: "status" }, text);
  if (!last.actions || (short < 0 && !last.ranges)) return refill(viewPart, hintFor(wantedLine(choices)));
  const missing = short >= 0 && data.boardCards[short] - choices.dealt[short].length, step = steps.findLast(({ ranges }) => ranges);
  const taken = step?.actions[step.taken];
  const news = missing ? say(`Pick ${missing > 1 ? `${missing} cards` : "a card"} above to go on.`) : taken && say(`${taken.end}.`);
  if (!step) return refill(viewPart, news);
  // Values can take seconds, so unless they come at once the strategy is shown first.
  const early = setTimeout(() => {
    if (isStale()) return;
    drawRanges(step, null, choices, news);
    byId("working").append("Working out EV and equity…");
  }, 100);
  let worth = null;
  try {
    if (taken?.id !== "f") worth = await ask("worth", lineOf(step, choices.dealt));
  } finally {
    clearTimeout(early);
    if (!isStale()) {
      drawRanges(step, worth, choices, news);
      byId("working").replaceChildren();
    }
  }
}

// What the URL asks for, with the steps that lead there.
async function readChoices({ line = "", cards = "", ...others }) {
  const [betting, typedCards = cards] = line.split(":").reverse(), { pick } = others;
  const choices = { ...others, hasOwnCards: line.includes(":"), betting: betting.toLowerCase().replace(/\s/g, ""), dealt: readCards(typedCards) };
  const steps = await stepsTo(choices.betting), last = steps.at(-1), short = firstShortRound(choices.dealt, last.round);
  await Promise.all(steps.map(async (step) => {
    if (firstShortRound(choices.dealt, step.round) < 0) step.ranges = await ask("ranges", lineOf(step, choices.dealt));
  }));
  const latest = data.boardCards.findLastIndex((count, round) => count && round <= last.round);
  choices.picking = short >= 0 ? short : data.boardCards[pick] && pick <= last.round ? Number(pick) : latest;
  return [choices, steps];
}

function lineInWords(steps, choices) {
  const cards = (round) => choices.dealt[round].map(pretty).join(""), given = !member && split(data.board).map(pretty).join("");
  const words = steps.flatMap((step, n) => [step.round > (steps[n - 1]?.round ?? -1) && cards(step.round), step.actions?.[step.taken]?.label]);
  return [given, words.filter(Boolean).join(", ") || "Start"].filter(Boolean).join(": ");
}

async function drawPoker(typed, isStale) {
  const [choices, steps] = await readChoices(typed).catch((error) => {
    const restart = make("button", { name: "restart", onclick: () => choose({ line: "", cards: "", pick: "" }) }, "Go to the start");
    if (!isStale()) for (const part of [viewPart, deckPart, path]) refill(part, part === viewPart && restart);
    throw error;
  });
  if (isStale()) return;
  setTitle(lineInWords(steps, choices));
  drawPath(steps, choices);
  const last = steps.at(-1), cardButtons = drawDeck(last, choices);
  await drawPosition(steps, choices, isStale);
  if (!isStale() && compares(last, choices.picking)) await compareCards(last, cardButtons, choices, isStale);
}

pages.poker = () => {
  byId("main").append(path, deckPart, viewPart);
  if (data.start === null) viewPart.append("Nobody has a decision in this game.");
  else start(drawPoker);
};
