"""Checks the keys of a poker definition, and fills in the defaults."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from egt.poker.cards.deck import RANKS, SUITS, Cards, make_deck, parse_cards, plain
from egt.poker.cards.ranges import Range, is_endgame, parse_endgame, parse_range
from egt.poker.rules.bet_sizes import BetSize, parse_sizes
from egt.poker.rules.definition import DEFAULT_SAMPLES, Definition, Round, Sizes
from egt.support.errors import GameError, did_you_mean, quoted
from egt.support.files import read_text

BETTING_KEYS = ("bet", "bets", "raises", "max_raises", "first_player")
GAME_KEYS = (
    *("name", "ranks", "suits", "hole_cards", "ranking", "ante", "blinds", "stack", "pot"),
    *("board", "ranges", "rounds", "buckets", "samples", "seed", *BETTING_KEYS),
)
ROUND_KEYS = ("board_cards", *BETTING_KEYS)
RANKINGS = ("acpc", "three-card")
MOST_ROUNDS = 4
MOST_SAMPLES = 20_000_000
MOST_CHIPS = 2**31 - 1
MOST_TEXT_BYTES = 4_000_000

# Names a key's place for a message, given the key and the index of its round, if it is in one.
Locator = Callable[[str, int | None], str]


class _Table:
    """The keys of the definition or of one round. Its errors name their place."""

    def __init__(
        self, keys: Any, known: tuple[str, ...], locate: Locator, index: int | None = None
    ) -> None:
        self._locate, self._index = locate, index
        self.keys: dict[str, Any] = {}
        for typed, value in keys.items():
            key = key_name(typed)
            if key in self.keys:
                raise self.error(key, "is given twice")
            if key not in known:
                hint = did_you_mean(key, known) or f"; the keys are {', '.join(known)}"
                if key in GAME_KEYS:
                    hint = "; it belongs above the first [[rounds]]"
                elif key in ROUND_KEYS:
                    hint = "; it belongs under a [[rounds]]"
                raise self.error(key, f"unknown key{hint}")
            self.keys[key] = value.tolist() if hasattr(value, "tolist") else value

    def error(self, key: str, cause: str) -> GameError:
        return GameError(f"{self._locate(key, self._index)}: {cause}")

    @contextlib.contextmanager
    def reading(self, key: str, part: str = "") -> Iterator[None]:
        try:
            yield
        except GameError as cause:
            raise self.error(key, f"{part}{cause}") from None

    def text(self, key: str, default: str) -> str:
        value = self.keys.get(key, default)
        if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
            value = " ".join(value)
        if not isinstance(value, str):
            raise self.error(key, f"must be text in quotes, not {quoted(value)}")
        return value

    def whole(self, key: str, default: Any, least: int, most: int = MOST_CHIPS) -> Any:
        return self._whole(key, self.keys[key], least, most) if key in self.keys else default

    def wholes(self, key: str, least: int) -> list[int]:
        """A list of whole numbers, which may be one number, or text with commas."""
        value = self.keys[key]
        values = re.split(r"[\s,/x]+", value.strip(" ,")) if isinstance(value, str) else value
        values = values if isinstance(values, list | tuple) else [values]
        return [self._whole(key, item, least) for item in values]

    def pair(self, key: str, least: int, allow_one: bool) -> tuple[int, int] | None:
        """A whole number for each player."""
        if key not in self.keys:
            return None
        values = self.wholes(key, least)
        if len(values) != 2 and not (allow_one and len(values) == 1):
            raise self.error(key, f"needs a number for each of two players, not {values}")
        return values[0], values[-1]

    def _whole(self, key: str, value: Any, least: int, most: int = MOST_CHIPS) -> int:
        if isinstance(value, str) and re.fullmatch(r"\s*-?\d{1,18}(\.0*)?\s*", value):
            value = int(value.split(".")[0])
        if isinstance(value, bool) or not hasattr(value, "__float__") or value % 1:
            raise self.error(key, f"must be a whole number, not {quoted(value)}")
        if not least <= value <= most:
            bound = f"at least {least}" if value < least else f"at most {most}"
            raise self.error(key, f"must be {bound}, not {quoted(value)}")
        return int(value)


def key_name(typed: str) -> str:
    return typed.strip().lower().replace("-", "_")


def with_overrides(keys: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Replace top-level keys. A betting key is replaced in every round."""
    replaced = {key_name(key) for key in overrides}
    if replaced & {"bet", "bets"}:
        replaced |= {"bet", "bets"} | ({"raises"} if "bet" in replaced else set())

    def kept(table: Any) -> Any:
        if isinstance(table, list):
            return [kept(item) for item in table]
        if not isinstance(table, Mapping):
            return table
        return {
            key: kept(value) if key_name(key) == "rounds" else value
            for key, value in table.items()
            if key_name(key) not in replaced
        }

    def counted(key: str, value: Any) -> Any:  # on a command line, ranks=9 is nine ranks
        typed_count = isinstance(value, str) and re.fullmatch(r"-?[0-9]|1[0-9]+|[0-9]*[01]", value)
        return int(value) if key_name(key) in ("ranks", "suits") and typed_count else value

    return kept(keys) | {key: counted(key, value) for key, value in overrides.items()}


def read_definition(
    keys: Mapping[str, Any], name: str, locate: Locator, folder: Path | None = None
) -> Definition:
    """`folder` is where range files are looked for; with None, they are refused."""
    top = _Table(keys, GAME_KEYS, locate)
    if isinstance(top.keys.get("ranges"), Mapping):  # one file for both players
        with top.reading("ranges"):
            text = _range_file(top.keys.pop("ranges"), folder)
            if not is_endgame(text):
                raise GameError("one file for both players needs Libratus's layout, with -reach")
            top.keys = parse_endgame(text) | top.keys
    ranks, suits = _symbols(top, "ranks", RANKS), _symbols(top, "suits", SUITS)
    hole_cards = top.whole("hole_cards", 2, 1, 2)
    ranking = top.text("ranking", "acpc").lower().replace("_", "-")
    if ranking not in RANKINGS:
        raise top.error("ranking", f"must be 'acpc' or 'three-card', not {quoted(ranking)}")
    typed_board = top.text("board", "")
    with top.reading("board"):
        board = parse_cards(typed_board, ranks, suits)

    ante, blinds = top.whole("ante", 0, 0), top.pair("blinds", 0, allow_one=False) or (0, 0)
    stacks, pot = top.pair("stack", 0, allow_one=True), top.whole("pot", 0, 0)
    if stacks and any(stack < ante + blind for stack, blind in zip(stacks, blinds, strict=True)):
        raise top.error("stack", "does not cover the ante and the blind")
    if not (pot or ante or any(blinds)):
        raise top.error("pot" if board else "ante", "the pot is empty: give ante, blinds or pot")
    rounds = _rounds(top, locate, len(board), stacks is not None, any(blinds))

    deck = [card for card in make_deck(ranks, suits) if card not in board]
    needed = 2 * hole_cards + len(board) + sum(rules.board_cards for rules in rounds)
    if needed > len(deck) + len(board):
        hint = "" if "hole_cards" in top.keys else " (hole_cards is 2 unless given)"
        cause = f"too few cards: a hand needs {needed}, and the deck has {len(deck) + len(board)}"
        raise top.error("ranks", cause + hint)
    hands = tuple(itertools.combinations(make_deck(ranks, suits), hole_cards))
    ranges = _ranges(top, folder, board, lambda text: parse_range(text, ranks, suits, hands))
    name = top.text("name", name)
    buckets = () if top.keys.get("buckets", "none") in ("none", []) else top.wholes("buckets", 1)
    if buckets and len(buckets) != len(rounds):
        raise top.error(
            "buckets", f"needs a number for each of {len(rounds)} rounds, not {buckets}"
        )
    cards, chips = (ranks, suits, hole_cards, ranking), (ante, blinds, stacks, pot)
    sampling = top.whole("samples", DEFAULT_SAMPLES, 1, MOST_SAMPLES), top.whole("seed", 0, 0)
    return Definition(name, *cards, *chips, board, ranges, rounds, tuple(buckets), *sampling)


def _symbols(top: _Table, key: str, alphabet: str) -> str:
    """Ranks or suits, listed or counted. Counted ranks grow from Kuhn's JQK to the whole deck."""
    value = top.keys.get(key, alphabet)
    if not isinstance(value, str | list | tuple):
        count = top.whole(key, None, 1, len(alphabet))
        return str((alphabet[:-1] if key == "ranks" and count <= 3 else alphabet)[-count:])
    typed = re.sub(r"[\s,]", "", plain(top.text(key, alphabet)))
    typed = typed.upper() if key == "ranks" else typed
    for symbol in typed:
        if symbol not in alphabet:
            raise top.error(key, f"{quoted(symbol)} in {quoted(value)} is not one of {alphabet}")
        if typed.count(symbol) > 1:
            raise top.error(key, f"{symbol} is repeated in {quoted(value)}")
    if not typed:
        raise top.error(key, "is empty")
    return "".join(symbol for symbol in alphabet if symbol in typed)


def _rounds(
    top: _Table, locate: Locator, board: int, has_stack: bool, has_blinds: bool
) -> tuple[Round, ...]:
    listed = top.keys.get("rounds", [])
    if not isinstance(listed, list) or not all(isinstance(keys, Mapping) for keys in listed):
        raise top.error("rounds", "must be tables, each headed [[rounds]]")
    if len(listed) > MOST_ROUNDS:
        raise top.error("rounds", f"there are {len(listed)}, past the limit of {MOST_ROUNDS}")
    tables = [_Table(keys, ROUND_KEYS, locate, index) for index, keys in enumerate(listed)]
    count = max(len(tables), 1)
    if board and not any("board_cards" in table.keys for table in tables):  # as in hold'em
        if not 3 <= board <= 5 and not tables:
            raise top.error("board", f"has {board} cards; hold'em has 3, 4 or 5")
        if board >= 3 and count > max(6 - board, 1):
            raise top.error("rounds", f"there are {count}, too many after a board of {board} cards")
        count = max(count, 6 - board if board >= 3 else 0)
    tables += [_Table({}, ROUND_KEYS, locate, index) for index in range(len(tables), count)]
    return tuple(
        _round(own, top, int(board > 0 and index > 0), has_stack, has_blinds and index == 0)
        for index, own in enumerate(tables)
    )


def _round(own: _Table, top: _Table, board_cards: int, has_stack: bool, blinds: bool) -> Round:
    def source(*keys: str) -> _Table:
        return own if any(key in own.keys for key in keys) else top

    max_raises = source("max_raises").whole("max_raises", None, 0)
    common = (
        own.whole("board_cards", board_cards, 0, 5),
        source("first_player").whole("first_player", 0, 0, 1),
        max_raises,
    )
    sizing = source("bet", "bets")
    if "bet" in sizing.keys:
        for key, table in (("bets", sizing), ("raises", sizing), ("raises", own)):
            if key in table.keys:
                raise table.error(key, "is for no-limit betting, and bet for limit: give only one")
        bet = sizing.whole("bet", None, 1)
        if max_raises is None and not has_stack:
            raise own.error("max_raises", "is missing: limit betting without a stack needs it")
        return Round(*common, bet, ((), ()), ((), ()))
    if "bets" not in sizing.keys:
        if max_raises == 0:
            return Round(*common, 1, ((), ()), ((), ()))
        raise own.error("bet", "is missing: give bet for limit betting, or bets for no-limit")
    if not has_stack:
        raise top.error("stack", "is missing: no-limit betting needs it")
    bets = _sizes(sizing, "bets")
    if not blinds and any(size.unit == "x" for side in bets for size in side):
        raise sizing.error("bets", "a multiple like 3x needs a bet or a blind to multiply")
    raises = _sizes(source("raises"), "raises") if "raises" in source("raises").keys else bets
    return Round(*common, None, bets, raises)


def _sizes(table: _Table, key: str) -> Sizes:
    def one_side(value: Any) -> tuple[BetSize, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        for item in items:
            if isinstance(item, int | float) and item > 0:
                raise GameError(f'{item} is ambiguous: write "{item}%" or "{item}c" (chips)')
        return tuple(size for item in items for size in parse_sizes(str(item)))

    value = table.keys[key]
    by_player = isinstance(value, list | tuple) and any(isinstance(v, list | tuple) for v in value)
    with table.reading(key):
        if by_player and len(value) != 2:
            raise GameError("sizes by player are two lists")
        first, second = value if by_player else (value, value)
        return one_side(first), one_side(second)


def _range_file(entry: Mapping[str, Any], folder: Path | None) -> str:
    if folder is None or list(entry) != ["file"] or not isinstance(entry["file"], str):
        raise GameError('a range is text in quotes, or { file = "PATH" }')
    return read_text(folder / entry["file"], MOST_TEXT_BYTES, GameError)


def _ranges(
    top: _Table, folder: Path | None, board: Cards, parse: Callable[[str], Range]
) -> tuple[Range, Range]:
    entries = top.keys.get("ranges", ["random", "random"])
    if not isinstance(entries, list | tuple) or len(entries) != 2:
        raise top.error("ranges", "needs two ranges, one for each player")
    ranges = []
    for player, entry in enumerate(entries):
        source = f" ({entry.get('file')})" if isinstance(entry, Mapping) else ""
        with top.reading("ranges", f"the {('first', 'second')[player]} range{source}: "):
            text = entry if isinstance(entry, str) else _range_file(entry if source else {}, folder)
            if is_endgame(text):
                text = parse_endgame(text)["ranges"][player]
            named = parse(text)
            ranges.append({h: w for h, w in named.items() if set(board).isdisjoint(h)})
            if not ranges[-1]:
                reason = " once the board's cards are removed" if named else ""
                raise GameError(f"{quoted(text)} is empty{reason}, so there is no possible deal")
    if not any(set(first).isdisjoint(second) for first in ranges[0] for second in ranges[1]):
        shown = " and ".join(quoted(entry) for entry in entries)
        raise top.error("ranges", f"{shown} leave no possible deal: the hands always share a card")
    return ranges[0], ranges[1]
