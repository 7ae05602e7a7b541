"""What the readers of other solvers' files share: keys with their places, and the same tree.

Our keys come close to another solver's rules. Wherever those still give other bets, lines of `add`
and `remove` make up the difference.
"""

import dataclasses
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from egt.formats.source import GameFile
from egt.model.game import Game
from egt.poker.cards.deck import count_cards
from egt.poker.game import defined_game
from egt.poker.indexing.size import count_within
from egt.poker.reading.betting_checks import typed_lines
from egt.poker.reading.key_table import key_name
from egt.poker.reading.overrides import read_with_overrides
from egt.poker.reading.reader import FLOP, MOST_TEXT_BYTES, RIVER, read_definition
from egt.poker.rules.betting import OVER, Betting, BettingState, tidied
from egt.poker.rules.definition import NO_SIZES, Definition
from egt.support.errors import GameError, TooLargeError, did_you_mean, quoted
from egt.support.files import read_text

STREETS = ("flop", "turn", "river")
_MOST_SEQUENCES = 300_000  # of the betting, all of which is walked
# A command with one of these words in its name steers the other solver, and leaves the game alone.
_STEERING = re.compile(
    r"(^|_)(accuracy|algorithm|bench(mark)?|calc|cfr|compress(ion)?|cuda|device|dump|echo|end"
    r"|estimate|exit|exploitability|export|free|go|gpu|half_?float|info|isomorphism|iteration|log"
    r"|memory|output|precision|print|profile|quit|ready|recalc|save|seed|show|solver?|stdoutredi"
    r"|step|stop|thread|time(out)?|verbose|warmup)s?(_|$)"
)


class Entry(NamedTuple):
    """A setting or a command in a file."""

    line: int
    name: str
    value: str


class Translation:
    """A definition's keys, each with the lines of the file that it comes from."""

    def __init__(self, source: GameFile) -> None:
        self.source = source
        self.given = {key_name(key): value for key, value in source.parameters.items()}
        self.keys: dict[str, Any] = {}
        self.streets: list[dict[str, Any]] = [{} for _ in STREETS]
        self._places: dict[tuple[str, int | None], dict[str, None]] = {}

    def error(self, line: int, cause: str) -> GameError:
        return GameError(f"{self.source.label}, line {line}: {cause}")

    def lines(self) -> list[tuple[int, str]]:
        """The file's lines by number, less blank ones and a spreadsheet's quotes and padding."""
        text = read_text(self.source.path, MOST_TEXT_BYTES, GameError)
        stripped = (line.replace('"', "").strip(" \t\xa0,;") for line in text.split("\n"))
        return [(number, line) for number, line in enumerate(stripped, 1) if line]

    def commands(self, lines: Iterable[tuple[int, str]], known: Collection[str]) -> Iterator[Entry]:
        """The commands of a script that make its game."""
        started, built = False, 0
        for number, line in lines:
            line = line.partition("#")[0].strip()
            name = re.split("[^a-z_]", line.lower(), maxsplit=1)[0]  # no space need follow
            if name in known and built:
                cause = f"comes after build_tree in line {built}; give each spot a file of its own"
                raise self.error(number, f"{name} {cause}")
            if name in known:
                started = True
                yield Entry(number, name, line[len(name) :].lstrip(" \t\xa0,;"))
            elif name == "build_tree":
                built = built or number
            elif line and not _STEERING.search(name) and (started or "_" in name):  # not a title
                cause = f"egt cannot honour {quoted(name or line)}{did_you_mean(name, known)}"
                raise self.error(number, cause)

    def note(self, key: str, entry: Entry, street: int | None = None) -> str:
        """Record that the entry goes into the key, and return its value."""
        self._places.setdefault((key, street), {})[f"line {entry.line}: {entry.name}"] = None
        return entry.value

    def set_spot(self, entries: dict[str, Entry], names: dict[str, str]) -> None:
        """Take the board, pot, stack and ranges, which are by the keys of `names` in both.

        `names` has the file's own words for them, for when one is missing.
        """
        ranges = []
        for field, name in names.items():
            key = "ranges" if field in ("oop", "ip") else field
            if field not in entries or not entries[field].value:
                if key not in self.given:
                    raise GameError(f"{self.source.label}: {name} is missing or empty")
            elif key == "ranges":
                ranges.append(self.note(key, entries[field]))
            else:
                self.keys[key] = self.note(key, entries[field])
        self.keys["ranges"] = ranges

    def first_street(self) -> int:
        board = str(self.given.get("board", self.keys.get("board")))
        if not FLOP <= (cards := count_cards(board)) <= RIVER:
            cause = f"{quoted(board)} is not a flop, a turn or a river"
            raise GameError(f"{self.locate('board', None)}: {cause}")
        return cards - FLOP

    def locate(self, key: str, index: int | None) -> str:
        street = None if index is None else self.first_street() + index
        if key in self.given or (key, street) not in self._places:
            return f"{self.source.label}: {key}"
        return f"{self.source.label}, {', or '.join(self._places[key, street])}"

    def definition(self) -> Definition:
        """Read the keys, of which the parameters replace any but `add` and `remove`."""
        first, *later = self.streets[self.first_street() :]
        first = {key: value for key, value in first.items() if key != "donk"}
        given = {key: value for key, value in self.given.items() if key not in ("add", "remove")}
        keys = self.keys | {"rounds": [first, *later]}
        if "board" in given:
            keys["board"] = given.pop("board")
        amounts = [(keys | given)[key] for key in ("pot", "stack")]
        keys["chip"] = "0.01" if re.search(r"\.0*[1-9]", str(amounts)) else 1
        return read_with_overrides(keys, given, self.source.path.stem, self.locate, Path())

    def game(self, definition: Definition) -> Game:
        """With the lines that the parameters add and remove, on top of the definition's own."""
        if not self.given.keys() & {"add", "remove"}:
            return defined_game(definition)
        add, remove = (typed_lines(self.given.get(key, [])) for key in ("add", "remove"))
        restored = {tidied(line).replace("/", "") for line in add}
        remove += [line for line in definition.remove if line.replace("/", "") not in restored]
        keys = definition.as_keys() | {"add": [*definition.add, *add], "remove": remove}
        return defined_game(read_definition(keys, definition.name, self.locate))


def decisions(betting: Betting) -> Iterator[tuple[str, BettingState, tuple[str, ...]]]:
    """Every history at which a player acts, with its state and its actions."""
    if not count_within(betting, _MOST_SEQUENCES, _MOST_SEQUENCES).exact:
        raise TooLargeError(
            f"{betting.definition.name}: too large: its betting is past the limit of "
            f"{_MOST_SEQUENCES:,} sequences for another solver's file; allow fewer sizes"
        )
    stack = [("", betting.start())]
    while stack:
        history, state = stack.pop()
        if state.player != OVER:
            actions = betting.actions(state)
            yield history, state, actions
            stack += [betting.step(history, state, action) for action in actions]


def conformed(theirs: Betting) -> Definition:
    """Their definition, with the lines that make our rules give their tree."""
    tree = list(decisions(theirs))
    # A round in which nobody can bet loses its sizes, so that it is skipped and stores nothing.
    with_bets = {state.round for _, state, actions in tree if actions[-1][0] == "r"}
    rounds = tuple(
        rules
        if index in with_bets or rules.bet
        else dataclasses.replace(rules, bets=NO_SIZES, donk=None, add_allin=NO_SIZES)
        for index, rules in enumerate(theirs.definition.rounds)
    )
    definition = dataclasses.replace(theirs.definition, rounds=rounds)
    ours, add, remove = Betting(definition), list[str](), list[str]()
    for history, state, wanted in tree:
        offered = ours.actions(state)
        add += [history + action for action in set(wanted) - set(offered)]
        remove += [history + action for action in set(offered) - set(wanted)]
    return dataclasses.replace(definition, add=tuple(sorted(add)), remove=tuple(sorted(remove)))
