"""Ranges of hands, as players type them and as other programs write them."""

import itertools
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from egt.poker.cards.deck import (
    RANKS,
    SUITS,
    Cards,
    Ranks,
    card_text,
    hand_class,
    is_toy,
    ordered,
    parse_cards,
    plain,
)
from egt.support.errors import EgtWarning, GameError, quoted

Range = dict[Cards, float]  # positive weights

# No pattern here may scan the same text again and again, or a long range would take hours.
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_TOKEN = re.compile(r"\[[^\[\]]*\]|[^\s,;\[]+|\[")
_PREFIX = re.compile(
    r"(?:^|(?<=[\s,;]))(\d{1,3}(?:\.\d+)?)%?:\s+(?![\d.]+%|[01]?\.\d|[01]\b|[\d.]+[eE]-)"
)
_CLASS = re.compile(r"([2-9tjqka])([2-9tjqka]?)([so]?)")
_MONKER_WEIGHT = re.compile(r"([01](?:[.,]\d*)?|\d*[.,]\d+(?:[eE][-+]?\d+)?)(?:\s*;[^;]*)?")
_ERROR_CELL = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_HAND_AND_NUMBER = re.compile(r"\w{2,4}[\s,;]+[2-9]{2}")
_ALL = ("random", "all", "any", "100%", "*")

HandClass = tuple[int, int, str]  # high rank, low rank, and "s", "o" or ""


def parse_range(text: str, ranks: Ranks, suits: str, hands: tuple[Cards, ...]) -> Range:
    """The weights of those `hands` that the text names. A later item overrides an earlier one."""
    by_ranks: dict[tuple[int, int], list[Cards]] = {}
    for hand in hands:
        by_ranks.setdefault((hand[0] >> 2, hand[-1] >> 2), []).append(hand)
    hole_cards = len(hands[0])
    text = _without_spreadsheet_marks(text)
    paired = [] if is_toy(ranks) else _monker_items(text)
    weights: Range = {}
    for item, weight in _last_of_each(paired or _weighted_items(text)):
        typed = plain(item)
        if item.lower() in _ALL:
            named = list(hands)
        elif is_toy(ranks):
            named = _toy_hands(item, ranks, suits)
        elif re.fullmatch(r"([2-9tjqka][cdhs])" * hole_cards, typed):
            named = [parse_cards(item, ranks, suits)]
        else:
            named = [
                hand
                for high, low, kind in _classes(item, hole_cards)
                for hand in by_ranks.get((high, low), [])
                if kind in ("", "s" if hand[0] & 3 == hand[-1] & 3 else "o")
            ]
            if not named:
                raise GameError(f"{quoted(item)} names no hand in the deck")
        weights.update(dict.fromkeys(named, weight))
    return {hand: weight for hand, weight in weights.items() if weight > 0}


def range_text(weights: Range) -> str:
    """Text that `parse_range` reads back exactly."""
    return _items_text({card_text(hand): weights[hand] for hand in sorted(weights, reverse=True)})


def short_range_text(weights: Range, deck: Cards) -> str:
    """The same, but a class whose hands in the deck all have one weight is a single item."""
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


def _toy_hands(item: str, ranks: Ranks, suits: str) -> list[Cards]:
    """37, 37s, 37+ or 12-37."""
    if not (match := re.fullmatch(r"([0-9]{1,9})(\+|-[0-9]{1,9})?", item)):
        return [parse_cards(item, ranks, suits)]
    last = len(ranks) if match[2] == "+" else int((match[2] or item).lstrip("-"))
    low, high = sorted((int(match[1]), last))
    return [parse_cards(f"{n}{suit}", ranks, suits) for n in range(low, high + 1) for suit in suits]


def _without_spreadsheet_marks(text: str) -> str:
    """Quotes around cells go. An error cell would pass for a comment, and a weight for a hand."""
    if broken := _ERROR_CELL.search(text):
        raise GameError(f"{quoted(broken[0])} is a spreadsheet's error, not a hand or a weight")
    text = text.replace('"', "")
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if len(lines) > 1 and all(map(_HAND_AND_NUMBER.fullmatch, lines)):
        message = f"{quoted(lines[0])} is read as two hands; a weight is written like AA@75"
        warnings.warn(message, EgtWarning, stacklevel=2)
    return text


def _last_of_each(items: Iterable[tuple[str, float]]) -> list[tuple[str, float]]:
    """Only an item's last weight counts, so a long text of repeats takes no longer to expand."""
    last: dict[str, float] = {}
    for item, weight in items:
        last.pop(item, None)
        last[item] = weight
    return list(last.items())


def _monker_items(text: str) -> list[tuple[str, float]]:
    """MonkerSolver's .rng has a hand on one line and weight;ev on the next. Else nothing."""
    stripped = (line.partition("#")[0].strip() for line in text.split("\n"))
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
        items.append((hand + "o" * offsuit, _weight(match[1].replace(",", "."), f"{hand} {line}")))
    return items


def _weighted_items(text: str) -> Iterator[tuple[str, float]]:
    text = re.sub(r"#.*", "", text).strip()
    if _PREFIX.match(text):  # "100: AA, AKs, 75: AQs"
        text = _PREFIX.sub(r"[\1] ", text)
    text = re.sub(r"\s+", " ", text)
    text = re.sub(r" (?=[+%])", "", re.sub(r" ?([-:@]) ?", r"\1", re.sub("[–—−]", "-", text)))
    if ";" in text:
        text = re.sub(r"(:\d),(\d+)(?= ?(;|$))", r"\1.\2", text)
    if ambiguous := re.search(r"(?<![^\s,;])[^\s,;]*:0,\d+(?![\w+:-])", text):
        raise GameError(
            f"{quoted(ambiguous[0])} is ambiguous: write a weight with a point, "
            "or put a space after the comma"
        )
    default = 1.0
    percentages: dict[str, float] = {}
    for token in _TOKEN.findall(text):
        if token.startswith("[/"):
            default = 1.0
        elif token.startswith("["):
            default = percentages[token] = _weight(token.strip("[] %") + "%", token)
        elif "@" in token:
            item, _, percentage = token.partition("@")
            percentages[token] = _weight(percentage.removesuffix("%") + "%", token)
            yield item, percentages[token]
        else:
            item, colon, weight = token.partition(":")
            yield item, _weight(weight, token) if colon else default
    largest = max(percentages, key=percentages.__getitem__, default="%")
    if "%" not in largest and 0 < percentages[largest] <= 0.01:
        share = 100 * percentages[largest]
        message = f"{quoted(largest)} is a weight of {share:g}%; {100 * share:g}% may be meant"
        warnings.warn(message, EgtWarning, stacklevel=2)


def _weight(text: str, token: str) -> float:
    if not re.fullmatch(f"{_NUMBER}%?", text):
        raise GameError(f"cannot read the weight in {quoted(token)}")
    weight = float(text[:-1]) / 100 if text.endswith("%") else float(text)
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
        if high == low + 1 < len(RANKS) - 1:
            alone = RANKS[high] + RANKS[low] + kind
            message = f"{quoted(item)} is {alone} alone, since + raises the lower card"
            warnings.warn(f"{message}; AK{kind}-{alone} may be meant", EgtWarning, stacklevel=2)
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
        if not re.fullmatch(_NUMBER, word) or not 0 <= float(word) < math.inf:
            raise GameError(f"weight {place} of -reach, {quoted(word)}, is not a number from 0 up")
    keys: dict[str, Any] = {"ranges": []}
    for start in (0, len(hands)):
        weights = [float(word) for word in words[start : start + len(hands)]]
        top = max(weights)
        pairs = zip(hands, weights, strict=True)
        keys["ranges"].append(range_text({hand: w / top for hand, w in pairs if w > 0}))
    return keys | {name: fields[name] for name in ("board", "pot") if name in fields}
