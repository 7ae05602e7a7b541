"""Ranges of hands, as players type them and as other programs write them."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from egt.poker.cards.categories import (
    Street,
    category_bits,
    has_categories,
    in_category,
    lists_categories,
    respelled,
)
from egt.poker.cards.deck import (
    RANKS,
    SUITS,
    Cards,
    DeckRanks,
    card_text,
    hand_class,
    is_toy,
    ordered,
    parse_cards,
    plain,
)
from egt.poker.cards.starting_hands import best_classes
from egt.support.errors import GameError, quoted
from egt.support.parsing import DECIMAL, parse_number

Range = Mapping[Cards, float]  # positive weights

# No pattern here may scan the same text again and again, or a long range would take hours.
_TOKEN = re.compile(r"\[[^\[\]]*\]|[^\s,;\[]+|\[")
_PREFIX = re.compile(
    r"(?:^|(?<=[\s,;]))(\d{1,3}(?:\.\d+)?%?):\s+(?![\d.]+%|[01]?\.\d|[01]\b|[\d.]+[eE]-)"
)
_CLASS = re.compile(r"([2-9tjqka])([2-9tjqka]?)([so]?)")
_MONKER_WEIGHT = re.compile(r"([01](?:[.,]\d*)?|\d*[.,]\d+(?:[eE][-+]?\d+)?)(?:\s*;[^;]*)?")
_ERROR_CELL = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_HAND_AND_NUMBER = re.compile(r"\w{2,4}[\s,;]+[2-9]{2}")
_COMMA_IN_WEIGHT = re.compile(r"([:@])(\d{1,3}),(\d+%?)(?![\w+:@.-])")
_CONNECTOR_PLUS = re.compile(r"([2-9tjqk])([2-9tjqk])([so]?)\+")
# The first lines, if each has a word that cannot be cards, and nothing like a hand.
_TITLES = re.compile(
    r"(?i)\A(?:\s*(?!.*\b(?:(?:[2-9tjqka][cdhs]?){2,5}[so]?|random|all|any)\b)"
    r"(?=.{0,80}[bef-gil-npru-z][a-z]).*\n){1,5}(?=\s*\S)"
)
_PIO_HANDS = [(high, low) for high in range(52) for low in range(high)]  # 2d2c, 2h2c, 2h2d...
EVERY_HAND = ("random", "all", "any", "100%", "*")

Item = tuple[str, float]  # hands as they are typed, and their weight
HandClass = tuple[int, int, str]  # high rank, low rank, and "s", "o" or ""


def parse_range(
    text: str, ranks: DeckRanks, suits: str, hands: tuple[Cards, ...], street: Street | None = None
) -> Range:
    """The weights of those `hands` that the text names. A later item overrides an earlier one."""
    by_ranks: dict[tuple[int, int], list[Cards]] = {}
    for hand in hands:
        by_ranks.setdefault((hand[0] >> 2, hand[-1] >> 2), []).append(hand)
    hole_cards = len(hands[0])

    def named(item: str) -> list[Cards]:
        if item.lower() in EVERY_HAND:
            return list(hands)
        if "&" in item:
            first, *others = map(named, both_of(item))
            return [*set(first).intersection(*others)]
        if bits := category_bits(item):
            return [*itertools.compress(hands, in_category(bits, street, np.array(hands)))]
        if top := re.fullmatch(rf"({DECIMAL})%", item):
            if len(hands) != len(_PIO_HANDS) or hole_cards != 2:
                raise GameError(f"the best {item} of hands is only known for hold'em's whole deck")
            return [hand for name in best_classes(float(top[1])) for hand in named(name)]
        if is_toy(ranks):
            return _toy_hands(item, ranks, suits)
        if re.fullmatch(r"([2-9tjqka][cdhs])" * hole_cards, plain(item)):
            return [parse_cards(item, ranks, suits)]
        return [
            hand
            for high, low, kind in _classes(item, hole_cards)
            for hand in by_ranks.get((high, low), [])
            if kind in ("", "s" if hand[0] & 3 == hand[-1] & 3 else "o")
        ]

    # From the last item back, so a hand's first weight is its final one, and repeats can go.
    items = dict.fromkeys(reversed(range_items(text, ranks, hole_cards)))
    weights: dict[Cards, float] = {}
    owners: dict[Cards, str] = {}
    for item, weight in items:
        if not (own := named(item)) and not has_categories(item):  # which a board may not have
            raise GameError(f"{quoted(item)} names no hand in the deck")
        for hand in own:
            weights.setdefault(hand, weight)
            owners.setdefault(hand, item)
        if own and all(weights[hand] != weight for hand in own):
            raise cancelled(item, weight, owners[own[0]], weights[own[0]])
    for item, weight in items:
        if alone := _connector_with_plus(item):
            ladder = f"AK{alone[2:]}-{alone}"
            if any(weights.get(hand, 0) != weight for hand in named(ladder)):
                raise GameError(
                    f"{quoted(item)} is {alone} alone in some programs, and every connector from "
                    f"there up in others: write {alone} or {ladder}"
                )
    return {hand: weights[hand] for hand in hands if weights.get(hand)}


def both_of(item: str) -> list[str]:
    if not all(parts := item.split("&")):
        raise GameError(f"{quoted(item)} needs hands on both sides of &, as in top-pair&flush-draw")
    return list(dict.fromkeys(parts))


def cancelled(item: str, weight: float, later: str, its_weight: float) -> GameError:
    return GameError(
        f"{quoted(item)} has the weight {weight:g}, but the later {quoted(later)} gives it "
        f"{its_weight:g}, and programs differ on which counts: "
        f"put it last for {weight:g}, or leave it out for {its_weight:g}"
    )


def range_text(weights: Range) -> str:
    """Text that `parse_range` reads back exactly."""
    return _items_text({card_text(hand): weights[hand] for hand in sorted(weights, reverse=True)})


def short_range_text(weights: Range, deck: Cards) -> str:
    """Exact text in which a class whose hands in the deck all have one weight is one item."""
    classes: dict[str, list[Cards]] = {}
    for hand in itertools.combinations(deck, len(next(iter(weights), ()))):
        classes.setdefault(hand_class(hand) if hand else "", []).append(hand)
    items: dict[str, float] = {}
    for name, hands in classes.items():
        if len({weights.get(hand) for hand in hands}) > 1:
            items |= {card_text(hand): weights[hand] for hand in hands if hand in weights}
        elif hands[0] in weights:
            items[name] = weights[hands[0]]
    return _items_text(items)


def _items_text(items: dict[str, float]) -> str:
    return ", ".join(
        name if weight == 1 else f"{name}:{weight!r}" for name, weight in items.items()
    )


def _toy_hands(item: str, ranks: DeckRanks, suits: str) -> list[Cards]:
    """37, 37s, 37+ or 12-37."""
    if not (match := re.fullmatch(r"([0-9]{1,9})(\+|-[0-9]{1,9})?", item)):
        return [parse_cards(item, ranks, suits)]
    last = len(ranks) if match[2] == "+" else int((match[2] or item).lstrip("-"))
    low, high = sorted((int(match[1]), last))
    return [parse_cards(f"{n}{suit}", ranks, suits) for n in range(low, high + 1) for suit in suits]


def _connector_with_plus(item: str) -> str | None:
    """T9s for T9s+, where + cannot raise the lower card alone. None for any other kind of item."""
    if not (match := _CONNECTOR_PLUS.fullmatch(plain(item))):
        return None
    low, high = sorted(RANKS.index(rank.upper()) for rank in (match[1], match[2]))
    return RANKS[high] + RANKS[low] + match[3] if high == low + 1 else None


def range_items(text: str, ranks: DeckRanks, hole_cards: int) -> list[Item]:
    """The items of a range in any of its layouts, in order."""
    if broken := _ERROR_CELL.search(text):  # which would pass for a comment
        raise GameError(f"{quoted(broken[0])} is a spreadsheet's error, not a hand or a weight")
    text = re.sub(r"#.*", "", text.replace('"', ""))
    text = respelled(_TITLES.sub(_without_titles, text))
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if len(lines) > 1 and all(map(_HAND_AND_NUMBER.fullmatch, lines)):
        raise GameError(
            f"{quoted(lines[0])} may be a hand and its weight, or two hands: write weights "
            "like AA:75%, or put all the hands on one line"
        )
    listed = _pio_items(lines) if hole_cards == 2 else []
    paired = [] if listed or is_toy(ranks) else _monker_items(text)
    return listed or paired or list(_weighted_items(text, hole_cards))


def _without_titles(match: re.Match[str]) -> str:
    lines = match[0].split("\n")
    kept = list(itertools.dropwhile(lambda line: not lists_categories(line), lines)) or [""]
    return "\n" * (len(lines) - len(kept)) + "\n".join(kept)


def _pio_items(lines: list[str]) -> list[Item]:
    """PioSOLVER's engine lists a weight for each of the 1,326 hands. Else nothing."""
    text = " ".join(lines)
    cells = re.findall(r"[^\s;,]+", text)
    if len(cells) < 100 or sum(bool(re.fullmatch(DECIMAL, c)) for c in cells) < 0.9 * len(cells):
        return []
    text = " ".join(itertools.dropwhile(lambda line: not re.match(DECIMAL, line), lines))  # a title
    words = [word.strip(",").replace(",", ".") for word in re.findall(r"[^\s;]+", text)]
    if len(words) != len(_PIO_HANDS):  # so the commas are not decimal ones
        words = re.findall(r"[^\s;,]+", text)
    weights = [_weight(word, word) for word in words]
    if len(weights) != len(_PIO_HANDS):
        raise GameError(f"a list of weights needs {len(_PIO_HANDS):,}, and has {len(weights):,}")
    items = [(card_text(hand), w) for hand, w in zip(_PIO_HANDS, weights, strict=True) if w]
    return items or [("random", 0.0)]


def _monker_items(text: str) -> list[Item]:
    """MonkerSolver's .rng has a hand on one line and weight;ev on the next. Else nothing."""
    stripped = (line.strip() for line in text.split("\n"))
    lines = [(number, line) for number, line in enumerate(stripped, 1) if line]
    if len(lines) < 2 or not lines[0][1].isalnum() or not re.match(r"[01]\b|\d\.\d", lines[1][1]):
        return []
    if ":" in lines[1][1]:  # a prefix, as in "0.5: KK"
        return []
    if len(lines) % 2:
        lines.append((lines[-1][0] + 1, ""))
    hands, items = {hand.lower() for _, hand in lines[::2]}, []
    for (_, hand), (number, line) in zip(lines[::2], lines[1::2], strict=True):
        if not (match := _MONKER_WEIGHT.fullmatch(line)):
            raise GameError(
                f"line {number}: expected weight;ev for {quoted(hand)}, not {quoted(line)}"
            )
        offsuit = len(hand) == 2 and f"{hand.lower()}s" in hands  # AK beside AKs
        items.append(
            (f"{hand}o" if offsuit else hand, _weight(match[1].replace(",", "."), f"{hand} {line}"))
        )
    return items


def _weighted_items(text: str, hole_cards: int) -> Iterator[Item]:
    if _PREFIX.match(text := text.strip()):  # "100: AA, AKs, 75: AQs"
        text = _PREFIX.sub(r"[\1] ", text)
    text = re.sub(r"\s+", " ", text)
    text = re.sub(r" (?=[+%])", "", re.sub(r" ?([-:@&]) ?", r"\1", re.sub("[–—−]", "-", text)))
    if ";" in text:  # which separates the items where commas are decimal
        text = re.sub(r"([:@]\d+),(\d+%?)(?= ?(;|$))", r"\1.\2", text)
    text = _COMMA_IN_WEIGHT.sub(lambda match: _decimal_or_list(match, hole_cards), text)
    unmarked: dict[str, float] = {}  # by token, the percentages that have no % sign

    def percentage(number: str, token: str) -> float:
        weight = _weight(number.removesuffix("%") + "%", token)
        if not number.endswith("%"):
            unmarked[token] = float(number)
        return weight

    default = 1.0
    for token in _TOKEN.findall(text):
        if token.startswith("[/"):
            default = 1.0
        elif token.startswith("["):
            default = percentage(token.strip("[] ").replace(",", "."), token)
        elif "@" in token:
            item, _, number = token.partition("@")
            yield item, percentage(number, token)
        else:
            item, colon, number = token.partition(":")
            yield item, _weight(number, token) if colon else default
    if 0 < (largest := max(unmarked.values(), default=0)) <= 1:
        token = max(unmarked, key=unmarked.__getitem__)
        raise GameError(
            f"the weight in {quoted(token)} may be a percentage or a fraction: "
            f"write {largest:g}% or {100 * largest:g}%"
        )


def _decimal_or_list(match: re.Match[str], hole_cards: int) -> str:
    """The comma of AA:0,5 is a decimal point, and that of AA@50,55 comes before a hand."""
    mark, whole, rest = match.groups()
    if not re.fullmatch("[2-9]{2}|10[2-9]|[2-9]10|1010" if hole_cards == 2 else r"[1-9]\d*", rest):
        return f"{mark}{whole}.{rest}"
    # Pairs are written as digits all the time, but @12,25 and @33,33 look like percentages.
    like_decimals = hole_cards == 2 and len(rest) == 2 and (rest[0] != rest[1] or rest == whole)
    if int(whole) == 0 or (mark == "@" and like_decimals):
        raise GameError(
            f"{quoted(match[0])} is ambiguous: write {mark}{whole}.{rest} for one weight, "
            f"or put a space after the comma if {rest} is a hand"
        )
    return match[0]


def _weight(text: str, token: str) -> float:
    if (weight := parse_number(text)) is None:
        raise GameError(f"cannot read the weight in {quoted(token)}")
    if not 0 <= weight <= 1:
        raise GameError(f"the weight in {quoted(token)} must be from 0 to 1, or from 0% to 100%")
    return weight


def _classes(item: str, hole_cards: int) -> list[HandClass]:
    """The classes in AK, QQ+, ATs+, QQ-88, A5s-A2s or 98s-65s; with one hole card, K, Q+ or J-K."""

    def one(text: str) -> HandClass:
        match = _CLASS.fullmatch(text)
        if not match or bool(match[2]) != (hole_cards == 2) or (match[3] and match[1] == match[2]):
            like = "QQ+, AKs, A5s-A2s or AhKh:0.5" if hole_cards == 2 else "K, Q+ or Ks:0.5"
            raise GameError(f"cannot read {quoted(item)}; items look like {like}")
        low, high = sorted(RANKS.index(rank.upper()) for rank in (match[1], match[2] or match[1]))
        return high, low, match[3]

    typed = plain(item)
    if typed.endswith("+"):
        high, low, kind = one(typed[:-1])
        if high == low:
            return [(rank, rank, kind) for rank in range(low, len(RANKS))]
        return [(high, rank, kind) for rank in range(low, high)]
    first, dash, last = typed.partition("-")
    if not dash:
        return [one(typed)]
    (high, low, kind), (top, top_low, top_kind) = sorted((one(first), one(last)))
    if kind == top_kind and high == top != top_low:
        return [(high, rank, kind) for rank in range(low, top_low + 1)]
    if kind == top_kind and high - low == top - top_low:
        return [(rank, rank - high + low, kind) for rank in range(high, top + 1)]
    raise GameError(f"the ends of {quoted(item)} must be alike, and share a high card or a gap")


def is_endgame(text: str) -> bool:
    return re.search(r"(?im)^[^\S\n]*-reach\b", text) is not None


def parse_endgame(text: str) -> dict[str, Any]:
    """The board, pot and ranges of one of Libratus's endgame files, as definition keys."""
    parts = re.split(r"(?im)^[^\S\n]*-(round|board|pot|reach)\b", text)
    fields = {name.lower(): value.strip() for name, value in zip(parts[1::2], parts[2::2])}  # noqa: B905
    deck = [4 * rank + suit for rank in range(len(RANKS)) for suit in reversed(range(len(SUITS)))]
    hands = [ordered(hand) for hand in itertools.combinations(deck, 2)]
    words = fields["reach"].split()
    if len(words) != 2 * len(hands):
        raise GameError(f"-reach has {len(words)} weights, not {2 * len(hands)}")
    for place, word in enumerate(words, 1):
        if not re.fullmatch(DECIMAL, word) or not 0 <= float(word) < math.inf:
            raise GameError(f"weight {place} of -reach, {quoted(word)}, is not a number from 0 up")
    keys: dict[str, Any] = {"ranges": []}
    for start in (0, len(hands)):
        weights = [float(word) for word in words[start : start + len(hands)]]
        top = max(weights)
        pairs = zip(hands, weights, strict=True)
        keys["ranges"].append(range_text({hand: w / top for hand, w in pairs if w > 0}))
    return keys | {name: fields[name] for name in ("board", "pot") if name in fields}
