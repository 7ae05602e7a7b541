"""PioSOLVER's tree configurations: lines of #Key#Value."""

import itertools
import re
import warnings
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from egt.formats.solver_trees import STREETS, Translation
from egt.formats.source import Source
from egt.model.game import Game
from egt.poker.rules.betting import Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.poker.rules.reader import MOST_TEXT_BYTES
from egt.support.errors import EgtWarning, GameError, quoted
from egt.support.files import parse_number, read_text

_PLAIN_KEYS = {"Board": "board", "Pot": "pot", "EffectiveStacks": "stack"}
_NEUTRAL = {"type": "nolimit", "capmode": "nolimit", "treebuilding": "v2", "minimumbetsize": "1"}
# A key that begins so has no effect if its switch is off.
_SWITCHES = {
    "rake.": "rake.enabled",
    "icm.": "icm.enabled",
    "cap": "capenabled",
    "unifiedbet": "useunifiedbetafterraise",
    "mergesimilarbets": "mergesimilarbets",
}
_REASONS = {
    "rake": "the game must be zero-sum",
    "icm": "the game must be zero-sum",
    "removedlines": "convert the file without it, and list those lines under remove",
    "extralines": "convert the file without it, and list those lines under add",
    "force": "convert the file without it, and list the checks under remove",
}


class _PioBetting(Betting):
    def __init__(self, definition: Definition, no_three_bets: Sequence[bool]) -> None:
        super().__init__(definition)
        self._no_three_bets = no_three_bets[len(no_three_bets) - len(definition.rounds) :]

    def sized_totals(self, state: BettingState, least: int, most: int) -> Sequence[int]:
        three_bet = (state.player, state.raises) == (1, 2) and self._no_three_bets[state.round]
        if three_bet or (state.donk and not self.sizes(state)):
            return ()
        return super().sized_totals(state, least, most)

    def rounded(self, totals: Iterable[Fraction], state: BettingState, least: int) -> Iterable[int]:
        level = max(state.spent)
        return (max(level + round(total - level), least) for total in totals)  # halves go to even


class _Fields:
    """The file's values by key, in any letter case. Each is taken out as it is understood."""

    def __init__(self, text: str, translation: Translation) -> None:
        self._translation = translation
        self.left: dict[str, tuple[int, str, str]] = {}
        for number, line in enumerate(text.split("\n"), 1):
            if not (match := re.fullmatch(r'[\s"]*#\s*([\w.]+)\s*#(.*?)[\s",;]*', line[:100_000])):
                if (
                    self.left
                    and line.strip(' \t",;')
                    and not line.lstrip().startswith(("# ", "//"))
                ):
                    raise translation.error(number, f"expected #Key#Value, not {quoted(line)}")
                continue
            name, value = match[1], match[2].strip()
            earlier, _, known = self.left.setdefault(name.lower(), (number, name, value))
            if known != value:
                raise translation.error(number, f"{name} has another value in line {earlier}")

    def take(self, name: str, key: str, street: int | None = None) -> str:
        line, _, value = self.left.pop(name.lower(), (0, name, ""))
        if line:
            self._translation.note(key, line, name, street)
        return value

    def required(self, name: str, key: str) -> str:
        if not (value := self.take(name, key)):
            raise GameError(f"{self._translation.source.label}: #{name}# is missing or empty")
        return value

    def switch(self, name: str) -> bool:
        line, _, value = self.left.pop(name.lower(), (0, name, ""))
        if value.lower() not in ("", "true", "false"):
            raise self._translation.error(line, f"{name} is True or False, not {quoted(value)}")
        return value.lower() == "true"

    def refuse_the_rest(self) -> None:
        for key, (line, name, value) in self.left.items():
            switch = next((s for start, s in _SWITCHES.items() if key.startswith(start)), "")
            off = self.left.get(switch, (0, "", ""))[2].lower() == "false"
            neutral = value.lower() in ("", "false", _NEUTRAL.get(key)) or parse_number(value) == 0
            if not (off or neutral):
                reason = next(
                    (f": {r}" for start, r in _REASONS.items() if key.startswith(start)), ""
                )
                raise self._translation.error(
                    line, f"{name} is {quoted(value)}, which egt cannot honour{reason}"
                )


def _sizes(text: str) -> list[str]:
    """A bare number is a percentage."""
    return [item + "%" * item[-1].isdigit() for item in re.findall(r"[^\s,;]+", text)]


def read(source: Source) -> Game:
    translation = Translation(source)
    fields = _Fields(read_text(source.path, MOST_TEXT_BYTES, GameError), translation)
    keys = translation.keys
    keys |= {key: fields.required(name, key) for name, key in _PLAIN_KEYS.items()}
    keys["ranges"] = [fields.required(f"Range{player}", "ranges") for player in (0, 1)]
    threshold = fields.take("AllinThreshold", "allin_threshold")
    if threshold and parse_number(threshold) not in (0, 100):
        keys["allin_threshold"] = _sizes(threshold)
    shove = fields.take("AddAllinOnlyIfLessThanThisTimesThePot", "add_allin") or "1000000000"
    no_three_bets = []
    for street, rules in enumerate(translation.streets):
        sides = [f"{STREETS[street].title()}Config{side}" for side in ("", "IP")]
        rules |= _street(fields, sides, street, [] if parse_number(shove) == 0 else _sizes(shove))
        no_three_bets.append(fields.switch(f"{sides[1]}.Dont3bet"))
    fields.refuse_the_rest()
    if translation.streets[first := translation.first_street()]["donk"]:
        message = f"the {STREETS[first]}'s DonkBetSize has no effect, since the spot starts there"
        warnings.warn(f"{source.label}: {message}", EgtWarning, stacklevel=2)
    return translation.game(lambda definition: _PioBetting(definition, no_three_bets))


def _street(fields: _Fields, sides: list[str], street: int, shove: list[str]) -> dict[str, Any]:
    rules: dict[str, Any] = {"bets": [], "raises": []}
    for side, (key, name) in itertools.product(
        sides, (("bets", "BetSize"), ("raises", "RaiseSize"))
    ):
        rules[key].append(_sizes(fields.take(f"{side}.{name}", key, street)))
    rules["donk"] = _sizes(fields.take(f"{sides[0]}.DonkBetSize", "donk", street))
    return rules | {"add_allin": [shove * fields.switch(f"{side}.AddAllin") for side in sides]}
