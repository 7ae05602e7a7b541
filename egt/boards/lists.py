"""Reads a list of boards as people type it: a board to a line, and after it any weight."""

import math
import re
from typing import NamedTuple

from egt.poker.cards.deck import card_text, parse_cards
from egt.support.errors import GameError, quoted
from egt.support.files import read_text
from egt.support.outputs import PathLike
from egt.support.parsing import parse_number

MOST_BOARDS, _MOST_BYTES, _MOST_LETTERS = 25_000, 2_000_000, 200

_CARD = r"(?:10|[2-9tjqka])[cdhs♣♦♥♠♧♢♡♤]\ufe0f?"
_GAP = r"[\s,;:|/]*"
_NUMBER = r"[-+]?[0-9][0-9.,/]*(?:e-?[0-9]+)?%?|\.[0-9]+"
_CARDS = rf"(?P<cards>{_CARD}(?:{_GAP}{_CARD})*)"
_NOTE = rf"[ ,;\t]*[,;\t] *(?!{_CARD}{_GAP}{_CARD})[^\W\d].*"  # a further column of words
_BOARD_FIRST = re.compile(rf"(?i){_CARDS}(?:[\s,;:|]+(?P<weight>{_NUMBER})(?:{_NOTE})?)?")
_WEIGHT_FIRST = re.compile(rf"(?i)(?P<weight>{_NUMBER})[\s,;:|]+{_CARDS}")
# Two cards, a board without its suits, or a weight.
_NO_TITLE = re.compile(rf"(?i)(?:{_CARD} ?){{2}}|^[2-9tjqka]{{3,5}}[rs]{{0,2}}\b|[,;\t][0-9.]+$")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")  # but not a spreadsheet's error
_WORD = re.compile(r"(?i)(?:[befgil-pruvwyz][a-z]*?){2}")  # two letters that no card has


class Listed(NamedTuple):
    board: str
    weight: float = 1.0
    place: str = ""  # for messages


def read_boards(path: PathLike) -> list[Listed]:
    """A number before a board may only count the lines, unless a header calls it the weight."""
    found, layout = list[Listed](), _BOARD_FIRST
    for number, whole in enumerate(read_text(path, _MOST_BYTES, GameError).split("\n"), 1):
        line = _COMMENT.sub("", whole.replace('"', "")).strip(" \t\xa0,;|")
        if not found and _WORD.search(line[:_MOST_LETTERS]) and not _NO_TITLE.search(line):
            layout = _WEIGHT_FIRST if re.match(r"(?i)weights?[,;\t]", line) else _BOARD_FIRST
        elif line:
            found.append(_listed(line, layout, f"{path}, line {number}"))
    return checked(found, str(path))


def _listed(line: str, layout: re.Pattern[str], place: str) -> Listed:
    match = layout.fullmatch(line) if len(line) < _MOST_LETTERS else None
    typed = (match["weight"] or "1") if match else ""
    if re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", typed):
        raise GameError(f"{place}: the comma in {typed} may be a decimal point or mark thousands")
    if not match or (weight := parse_number(typed.replace(",", "."))) is None:
        wanted = "a board like Td9d6h, and after it any weight"
        raise GameError(f"{place}: cannot read {quoted(line)} as {wanted}")
    return Listed(re.sub("[:|/]", " ", match["cards"]), weight, place)


def checked(boards: list[Listed], name: str) -> list[Listed]:
    """With each board as egt writes it."""
    if not 0 < len(boards) <= MOST_BOARDS:
        raise GameError(f"{name}: has {len(boards):,} boards; give from 1 to {MOST_BOARDS:,}")
    found: dict[str, Listed] = {}
    for typed, weight, place in boards:
        try:
            board = card_text(parse_cards(typed))
        except GameError as cause:
            raise GameError(f"{place}: {cause}") from None
        first = next(iter(found), board)
        if not 0 < weight < math.inf:
            raise GameError(f"{place}: the weight of {board} must be above 0")
        if board in found:
            raise GameError(f"{place}: {board} is listed twice; it is also at {found[board].place}")
        if len(board) != len(first) or len(board) > 10:
            wanted = "a board to a line" if len(board) > 10 else f"boards as long as {first}"
            raise GameError(f"{place}: {board} has {len(board) // 2} cards; give {wanted}")
        found[board] = Listed(board, weight, place)
    return list(found.values())
