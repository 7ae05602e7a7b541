// Poker's cards, lines and hands, apart from how they are drawn.

const SYMBOLS = { s: "♠", h: "♥", d: "♦", c: "♣" };
const split = (text) => text.match(/[^shdc]+[shdc]/g) ?? [];
const written = (card) => (data.suited ? card : card.slice(0, -1));
const pretty = (card) => card.slice(0, -1) + (data.suited ? SYMBOLS[card.at(-1)] : "");

// `dealt` has the cards that were picked for each round, in the deck's order.
const cardsText = (dealt) => dealt.filter((_, round) => data.boardCards[round])
  .map((cards) => cards.map(written).join("")).join("/").replace(/\/+$/, "");
const firstShortRound = (dealt, last) => dealt.findIndex((cards, round) => round <= last && cards.length < data.boardCards[round]);

function readCards(text) {
  const groups = text.toLowerCase().split("/"), seen = new Set(), sorted = (cards) => `${split(cards).sort()}`;
  if (data.board && sorted(groups[0]) === sorted(data.board.toLowerCase())) groups.splice(0, 1, ...(groups[1] ? [] : [""]));
  const pattern = data.suited ? /[^shdc]*[shdc]|.+/g : data.ranks.length > 13 ? /.+/g : /./g;
  const dealt = data.boardCards.map((count) => {
    const cards = ((count && groups.shift().match(pattern)) || []).map((typed) => {
      const card = data.deck.find((other) => written(other).toLowerCase() === typed);
      if (!card || seen.has(card)) throw new Error(`In the cards "${text}", ${typed} is repeated or is not in the deck.`);
      seen.add(card);
      return card;
    });
    if (cards.length > count) throw new Error(`The cards "${text}" are too many for one of the rounds.`);
    if (!groups.length) groups.push("");
    return data.deck.filter((card) => cards.includes(card));
  });
  if (groups.join("")) throw new Error(`The cards "${text}" are for more rounds than the game has.`);
  return dealt;
}

function lineOf(step, dealt) {
  const cards = cardsText(dealt.slice(0, step.round + 1));
  return cards ? `${cards}:${step.history}` : step.history;
}

// The decisions on the way to a history. Each has the action that was `taken` there, unless it is
// the last; and if the page leaves one out, it has only its history and its round.
async function stepsTo(wanted) {
  const steps = [], bare = (text) => text.replace(/\/+$/, "");
  for (let history = data.start; ;) {
    const step = { history, round: history.split("/").length - 1, ...await ask("point", history) };
    steps.push(step);
    if (!step.actions || bare(wanted) === bare(history) || !wanted) return steps;
    step.taken = step.actions.findIndex(({ id, next }) =>
      wanted.startsWith(history + id) && !/[\d.]/.test(wanted[history.length + id.length] ?? "") &&
      (wanted.startsWith(next) || next.startsWith(wanted)));
    const action = step.actions[step.taken];
    if (!action || (action.end && wanted.length > action.next.length)) {
      const cause = action ? `the hand is over after "${action.next}"` :
        `the actions ${history ? `after "${history}"` : "at the start"} are ${step.actions.slice(0, 12).map(({ id }) => id).join(", ")}`;
      throw new Error(`There is no line "${wanted}": ${cause}.`);
    }
    if (action.end) return steps;
    history = action.next;
    if (history.startsWith(wanted)) wanted = history;
  }
}

function unpacked(text, length) {
  const bytes = new DataView(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  return Array.from({ length: length && bytes.byteLength / 4 / length }, (_, column) =>
    Array.from({ length }, (_, h) => bytes.getFloat32(4 * (column * length + h), true)));
}

// A player's hands on a board, from the answers about a position. `worth` may be still to come.
function handsOf(player, board, ranges, worth) {
  const free = data.hands[player].map(([text, kind]) => ({ cards: split(text), kind }))
    .filter(({ cards }) => !cards.some((card) => board.includes(card)));
  const [weights, chances, ...shares] = unpacked(ranges.players[player], free.length), marks = ranges.marked && shares.shift();
  const [equities, evs, ...values] = worth ? unpacked(worth.players[player], free.length) : [];
  return free.map((hand, h) => ({
    ...hand, name: hand.cards.map(pretty).join(""), count: 1, weight: weights[h], chance: chances[h], marks: marks ? marks[h] : 0,
    equity: equities?.[h] ?? NaN, ev: evs?.[h] ?? NaN,
    shares: shares.map((column) => column[h]), values: shares.map((_, a) => values[a]?.[h] ?? NaN),
    equityIfCalled: (shares.length ? equities : values[0])?.[h] ?? NaN,
  }));
}

const inCategory = (name) => (hand) => (hand.marks >> data.categories.flat().indexOf(name)) & 1;

// The same hands once the action is taken, where no decision follows yet.
function handsAfter(hands, action, others) {
  const taking = (hand) => hand.shares[action] ?? 1;
  // A hand that waited is now as likely as the hands that took the action and share no card with it.
  const opposed = (hand) => sum(others, (other) => !other.cards.some((card) => hand.cards.includes(card)) && other.weight * taking(other));
  return hands.map((hand) => ({
    ...hand, weight: hand.weight * taking(hand), chance: hand.shares.length ? hand.chance * taking(hand) : hand.weight * opposed(hand),
    equity: hand.equityIfCalled, ev: NaN, shares: [], values: [],
  }));
}

function merged(name, hands) {
  const reached = hands.some((hand) => hand.chance > 0), share = (hand) => (reached ? hand.chance : 1);
  const mean = (of) => {
    const known = hands.filter((hand) => isKnown(of(hand)) && (isKnown(hand.weight) || hands.length === 1));
    return sum(known, (hand) => share(hand) * of(hand)) / sum(known, share);
  };
  const each = (field) => (hands[0]?.[field] ?? []).map((_, a) => mean((hand) => hand[field][a]));
  return {
    name, count: hands.length, weight: sum(hands, (hand) => hand.weight), chance: sum(hands, (hand) => hand.chance),
    equity: mean((hand) => hand.equity), ev: mean((hand) => hand.ev), shares: each("shares"), values: each("values"),
  };
}

function classesOf(hands) {
  const classes = new Map();
  for (const hand of hands) classes.set(hand.kind, [...(classes.get(hand.kind) ?? []), hand]);
  return classes;
}

// As --range reads it, to four digits of the heaviest hand. A class is one item if all that the board leaves of it weighs the same.
function rangeText(hands, board) {
  const deck = data.deck.filter((card) => !board.includes(card));
  const ofRank = (rank) => deck.filter((card) => card.slice(0, -1) === rank);
  function size([high, low]) {
    const highs = ofRank(high.slice(0, -1)), lows = low ? ofRank(low.slice(0, -1)) : [];
    const suited = sum(highs, (card) => lows.some((other) => other.at(-1) === card.at(-1)));
    if (!low) return highs.length;
    if (high[0] === low[0]) return (highs.length * (highs.length - 1)) / 2;
    return high.at(-1) === low.at(-1) ? suited : highs.length * lows.length - suited;
  }
  const heaviest = Math.max(...hands.map((hand) => hand.weight || 0), 1e-90);
  const rounded = (hand) => +hand.weight.toFixed(4 - Math.ceil(Math.log10(heaviest)));
  const items = [...classesOf(hands)].flatMap(([kind, group]) =>
    (group.length === size(group[0].cards) && group.every((hand) => rounded(hand) === rounded(group[0]))
      ? [[kind, rounded(group[0])]] : group.map((hand) => [hand.cards.join(""), rounded(hand)])));
  return items.filter(([, weight]) => weight > 0).map(([name, weight]) => (weight === 1 ? name : `${name}:${weight}`)).join(",");
}
