"""Ranges of hands, as players type them and as other programs write them."""

import itertools
import math
import re
import warnings
from collections.abc import Iterator
from typing import Any

from egt.poker.cards.deck import RANKS, SUITS, Cards, card_text, ordered, parse_cards, plain
from egt.support.errors import EgtWarning, GameError, quoted

Range = dict[Cards, float]  # positive weights

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TOKEN = re.compile(r"\[[^\]]*\]|[^\s,;\[]+|\[")
_PREFIX = re.compile(
    r"(?:^|(?<=[\s,;]))(\d{1,3}(?:\.\d+)?)%?:\s+(?![\d.]+%|[01]?\.\d|[01]\b|[\d.]+[eE]-)"
)
_CLASS = re.compile(r"([2-9tjqka])([2-9tjqka]?)([so]?)")
_ALL = ("random", "all", "any", "100%", "*")

HandClass = tuple[int, int, str]  # high rank, low rank, and "s", "o" or ""


def parse_range(text: str, ranks: str, suits: str, hands: tuple[Cards, ...]) -> Range:
    """The weights of those `hands` that the text names. A later item overrides an earlier one."""
    by_ranks: dict[tuple[int, int], list[Cards]] = {}
    for hand in hands:
        by_ranks.setdefault((hand[0] >> 2, hand[-1] >> 2), []).append(hand)
    hole_cards = len(hands[0])
    weights: Range = {}
    for item, weight in _weighted_items(text):
        typed = plain(item)
        if item.lower() in _ALL:
            named = list(hands)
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
    items = ((card_text(hand), weights[hand]) for hand in sorted(weights, reverse=True))
    return ", ".join(name if weight == 1 else f"{name}:{weight!r}" for name, weight in items)


def _weighted_items(text: str) -> Iterator[tuple[str, float]]:
    text = re.sub(r"#.*", "", text).strip()
    if _PREFIX.match(text):  # "100: AA, AKs, 75: AQs"
        text = _PREFIX.sub(r"[\1] ", text)
    text = re.sub(r"\s+", " ", text)
    text = re.sub(r" (?=[+%])", "", re.sub(r" ?([-:]) ?", r"\1", re.sub("[–—−]", "-", text)))
    if ";" in text:
        text = re.sub(r"(:\d),(\d+)(?= ?(;|$))", r"\1.\2", text)
    if ambiguous := re.search(r"[^\s,;]*:0,\d+(?![\w+:-])", text):
        raise GameError(
            f"{quoted(ambiguous[0])} is ambiguous: write a weight with a point, "
            "or put a space after the comma"
        )
    default = 1.0
    for token in _TOKEN.findall(text):
        if token.startswith("[/"):
            default = 1.0
        elif token.startswith("["):
            default = _weight(token.strip("[] %") + "%", token)
        else:
            item, colon, weight = token.partition(":")
            yield item, _weight(weight, token) if colon else default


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
    return re.search(r"(?im)^\s*-reach\b", text) is not None


def parse_endgame(text: str) -> dict[str, Any]:
    """The board, pot and ranges of one of Libratus's endgame files, as definition keys."""
    parts = re.split(r"(?im)^\s*-(round|board|pot|reach)\b", text)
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
