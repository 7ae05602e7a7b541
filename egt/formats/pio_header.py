"""The header of a PioSOLVER file, with lines of #Key#Value, and the tree that its settings give.

The rules are from Pio's manual, its templates, and the notes of github.com/weston/OpenSolver.
"""

import dataclasses
import re
from collections.abc import Sequence
from fractions import Fraction

from egt.formats.solver_trees import STREETS, Entry, Translation
from egt.poker.rules.bet_sizes import BetSize, parse_sizes
from egt.poker.rules.betting import Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.support.errors import GameError, quoted
from egt.support.parsing import as_decimal, parse_number

_NEUTRAL = {"type": "nolimit", "capmode": "nolimit", "treebuilding": "v2", "minimumbetsize": "1"}
_NEUTRAL["icm.icmformat"] = "pio icm structure"
# A key that begins so has no effect unless its switch is on.
_SWITCHES = {
    "rake.": "Rake.Enabled",
    "icm.": "ICM.Enabled",
    "cap": "CapEnabled",
    "unifiedbet": "UseUnifiedBetAfterRaise",
    "unifiedraise": "UseUnifiedRaiseAfterRaise",
    "mergesimilarbets": "MergeSimilarBets",
}
_NO_LIMIT = "1000000000"  # percent of the pot


class Header:
    """The file's settings by key, in any letter case. It knows which of them have been read."""

    def __init__(self, entries: Sequence[Entry], translation: Translation) -> None:
        self._translation = translation
        self._entries: dict[str, Entry] = {}
        self._read: set[str] = set()
        for entry in entries:
            earlier = self._entries.setdefault(entry.name.lower(), entry)
            if earlier.value != entry.value:
                raise self.error(entry, f"has another value in line {earlier.line}")

    def error(self, entry: Entry, cause: str) -> GameError:
        return self._translation.error(entry.line, f"{entry.name} {cause}")

    def entry(self, name: str) -> Entry:
        """The setting of that name. An absent one has no value, and the line 0."""
        self._read.add(name.lower())
        return self._entries.get(name.lower(), Entry(0, name, ""))

    def is_on(self, name: str) -> bool:
        entry = self.entry(name)
        if entry.value.lower() not in ("", "true", "false"):
            raise self.error(entry, f"is True or False, not {quoted(entry.value)}")
        return entry.value.lower() == "true"

    def sizes(self, name: str, key: str, street: int | None = None) -> list[str]:
        """The setting as sizes for one of our keys. A bare number is a percentage."""
        if (entry := self.entry(name)).value:
            self._translation.note(key, entry, street)
        return _with_units(entry.value)

    def refuse_the_rest(self) -> None:
        for key, entry in self._entries.items():
            switch = next((name for start, name in _SWITCHES.items() if key.startswith(start)), "")
            value = entry.value.lower()
            neutral = value in ("", "false", _NEUTRAL.get(key)) or parse_number(value) == 0
            if not (key in self._read or neutral or (switch and not self.is_on(switch))):
                raise self.error(
                    entry,
                    f"is {quoted(entry.value)}, which egt cannot honour; "
                    "a file that Pio saves with its add_line commands gives the tree without it",
                )


def _with_units(text: str) -> list[str]:
    items = re.findall(r"[^\s,;]+", text.replace(" %", "%"))
    return [f"{item}%" if item[-1].isdigit() else item for item in items]


@dataclasses.dataclass
class _PioRules:
    """The settings that no key of a definition has. The lists are by round."""

    forced: tuple[bool, bool]  # by player, whether the first check is removed
    no_three_bet: list[bool]
    caps: list[int]  # which bet or raise is all-in only; 0 for none
    unified: tuple[BetSize, ...] | None  # the sizes of every raise after the hand's first
    merge_percent: Fraction


class _PioBetting(Betting):
    """It has no lines to add or remove, so a state's `edit` is free to say if anyone has raised."""

    def __init__(self, definition: Definition, rules: _PioRules) -> None:
        super().__init__(definition)
        self._rules = rules

    def after(self, state: BettingState, action: str) -> BettingState:
        following = super().after(state, action)
        return following._replace(edit=int(state.edit or following.raises > 1))

    def choices(self, state: BettingState) -> tuple[str, Sequence[int]]:
        passive, totals = super().choices(state)
        if self._rules.forced[state.player] and totals and not (state.round or state.raises):
            return "", totals
        return passive, totals

    def sizes(self, state: BettingState) -> tuple[BetSize, ...]:
        if state.raises and state.edit and self._rules.unified is not None:
            return self._rules.unified
        return super().sizes(state)

    def sized_totals(self, state: BettingState, least: int, most: int) -> Sequence[int]:
        definition, sizes = self.definition, self.sizes(state)
        own = definition.rounds[state.round]
        if (state.player, state.raises) == (1, 2) and self._rules.no_three_bet[state.round]:
            return ()
        most = max(min(most, *self.stacks), least)  # only a tournament's stacks differ
        if state.raises + 1 == self._rules.caps[state.round]:
            return (most,)
        if own.bet or any(size.unit == "any" for size in sizes):  # only a parameter asks for these
            return super().sized_totals(state, least, most)

        level, stack = max(state.spent), min(self.stacks)
        pot, behind = definition.pot + 2 * level, stack - level  # after calling
        rounds_left = len(definition.rounds) - state.round
        totals = set()
        for size in sizes:
            total = most
            if size.unit != "allin":  # 3x multiplies what there is to call, and halves go to even
                increment = size.increment(pot, state.to_call, behind, rounds_left, definition.chip)
                total = min(max(round(level + increment), least), most)
            past = any(100 * total > s.amount * stack for s in own.allin_threshold[state.player])
            totals.add(most if past else total)
        if sizes and any(100 * behind < s.amount * pot for s in own.add_allin[state.player]):
            totals.add(most)
        return self._merged(totals, state)

    def _merged(self, totals: set[int], state: BettingState) -> list[int]:
        """From the largest down, a total goes if it is too near to the last one that was kept."""
        kept: list[int] = []
        for total in sorted(totals, reverse=True):
            pot = self.definition.pot + state.spent[1 - state.player] + total
            if not kept or 100 * (kept[-1] - total) >= self._rules.merge_percent * pot:
                kept.append(total)
        return kept[::-1]


def header_betting(header: Header, translation: Translation) -> Betting:
    """Pio's betting for the header's settings, and for the spot that the translation has."""
    if parse_number(header.entry("AllinThreshold").value) not in (0, 100):
        translation.keys["allin_threshold"] = header.sizes("AllinThreshold", "allin_threshold")
    no_three_bet = []
    for street, keys in enumerate(translation.streets):
        sides = [f"{STREETS[street].title()}Config{side}" for side in ("", "IP")]
        keys["bets"] = [header.sizes(f"{side}.BetSize", "bets", street) for side in sides]
        keys["raises"] = [header.sizes(f"{side}.RaiseSize", "raises", street) for side in sides]
        keys["donk"] = header.sizes(f"{sides[0]}.DonkBetSize", "donk", street)
        limit = header.sizes("AddAllinOnlyIfLessThanThisTimesThePot", "add_allin", street)
        limit = [share for share in limit or _with_units(_NO_LIMIT) if parse_number(share) != 0]
        keys["add_allin"] = [limit if header.is_on(f"{side}.AddAllin") else [] for side in sides]
        no_three_bet.append(header.is_on(f"{sides[1]}.Dont3bet"))
    first, caps, unified = translation.first_street(), _caps(header), _unified_raises(header)
    rules = _PioRules(
        forced=(header.is_on("ForceOOPBet"), header.is_on("ForceIPBet")),
        no_three_bet=no_three_bet[first:],
        caps=[0] * len(STREETS) if "max_raises" in translation.given else caps[first:],
        unified=None if "raises" in translation.given else unified,
        merge_percent=_merge_percent(header),
    )
    header.refuse_the_rest()
    return _PioBetting(translation.definition(), rules)


def _caps(header: Header) -> list[int]:
    if not header.is_on("CapEnabled") or not (entry := header.entry("CapPerStreet")).value:
        return [0] * len(STREETS)
    caps = re.findall(r"[^\s,;]+", entry.value.lower().replace("\\n", " "))
    if len(caps) != len(STREETS) or not all(re.fullmatch("[0-9]{1,9}", cap) for cap in caps):
        raise header.error(entry, f"is three numbers like 4\\n4\\n3, not {quoted(entry.value)}")
    return list(map(int, caps))


def _unified_raises(header: Header) -> tuple[BetSize, ...] | None:
    if not header.is_on("UseUnifiedRaiseAfterRaise"):
        return None
    entry = _setting_of(header, "UseUnifiedRaiseAfterRaise", "UnifiedRaiseAfterRaise")
    try:
        return parse_sizes(" ".join(_with_units(entry.value)))
    except GameError as cause:
        raise header.error(entry, f"is not a list of sizes: {cause}") from None


def _merge_percent(header: Header) -> Fraction:
    if not header.is_on("MergeSimilarBets"):
        return Fraction(0)
    entry = _setting_of(header, "MergeSimilarBets", "MergeSimilarBetsThreshold")
    if (percent := as_decimal(entry.value.removesuffix("%"))) is None or percent < 0:
        raise header.error(entry, f"is a percentage like 12, not {quoted(entry.value)}")
    return Fraction(percent)


def _setting_of(header: Header, switch: str, name: str) -> Entry:
    if not (entry := header.entry(name)).line:
        raise header.error(header.entry(switch), f"is on, but #{name}# is missing")
    return entry
