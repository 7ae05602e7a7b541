"""TexasSolver's scripts: one command a line.

Its programs differ. These rules are from the source of the window and the console of its release
v0.2.0, which is what its users download.
"""

import math
import re
from collections.abc import Iterable
from fractions import Fraction

from egt.formats.solver_trees import STREETS, Entry, Translation, conformed
from egt.formats.source import GameFile
from egt.model.game import Game
from egt.poker.cards.deck import RANKS, SHORT_RANKS
from egt.poker.cards.ranges import range_text
from egt.poker.rules.bet_sizes import percent_of
from egt.poker.rules.betting import Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.support.errors import GameError, quoted
from egt.support.parsing import as_decimal

_SPOT = {
    "board": "set_board",
    "pot": "set_pot",
    "stack": "set_effective_stack",
    "oop": "set_range_oop",
    "ip": "set_range_ip",
}
_COMMANDS = (*_SPOT.values(), "set_bet_sizes", "set_allin_threshold", "set_raise_limit")
_PLAYERS = ("oop", "ip")
_KEYS = {"bet": "bets", "raise": "raises", "donk": "donk"}  # by the kind of size
_DEFAULT_THRESHOLD, _DEFAULT_RAISES = Fraction("0.67"), "4"
_DROPPED_WEIGHT = 0.005  # and any below it


class _TexasBetting(Betting):
    def __init__(self, definition: Definition, translation: Translation) -> None:
        super().__init__(definition)
        self._translation = translation
        # Bets are whole numbers even where the pot is not, unless a parameter gives the chip.
        self._step = 1 if "chip" in translation.given else int(1 / definition.chip)

    def rounded(self, totals: Iterable[Fraction], state: BettingState, least: int) -> Iterable[int]:
        """What is put in beyond a call is rounded, and a size that comes to nothing is dropped."""
        level = max(state.spent)
        shares = self.definition.rounds[state.round].allin_threshold[state.player]
        for wanted in totals:
            total = level + self._step * math.floor((wanted - level) / self._step + Fraction(1, 2))
            if total >= least or any(100 * total > s.amount * min(self.stacks) for s in shares):
                yield total
            elif total > level and self._translation.given.keys() & {"bets", "raises", "min_bet"}:
                yield least
            elif total > level:
                raise self._small_raise(state, total, least)

    def _small_raise(self, state: BettingState, total: int, least: int) -> GameError:
        bet, wanted, legal = (
            self.definition.amount(chips - state.floor)
            for chips in (max(state.spent), total, least)
        )
        return GameError(
            f"{self._translation.locate('raises', state.round)}: a raise from {bet} to {wanted} is "
            f"below the legal minimum of {legal}. TexasSolver's release plays it, which egt "
            "cannot, and its later source drops it: take that size out, or make it larger"
        )


def read(source: GameFile) -> Game:
    translation = Translation(source)
    commands = list(translation.commands(translation.lines(), _COMMANDS))
    last = {command.name: command for command in commands}  # a later one replaces an earlier one
    translation.set_spot({key: last[name] for key, name in _SPOT.items() if name in last}, _SPOT)
    _set_sizes([command for command in commands if command.name == "set_bet_sizes"], translation)
    keys = translation.keys
    keys["max_raises"] = _DEFAULT_RAISES
    if limit := last.get("set_raise_limit"):  # which never stops a round's first bet
        keys["max_raises"] = 1 if limit.value == "0" else translation.note("max_raises", limit)

    # These keys depend on the spot as it is once it has been read, with any parameters.
    spot = translation.definition()
    _require_known_deck(spot, translation)
    keys["allin_threshold"] = _threshold(last.get("set_allin_threshold"), spot, translation)
    keys["ranges"] = [
        range_text({hand: weight for hand, weight in side.items() if weight > _DROPPED_WEIGHT})
        for side in spot.ranges
    ]
    return translation.game(conformed(_TexasBetting(translation.definition(), translation)))


def _set_sizes(commands: list[Entry], translation: Translation) -> None:
    lists: dict[tuple[str, str, str], tuple[Entry, list[str]]] = {}
    for command in commands:
        words = re.findall(r"[^\s,;]+", command.value.lower().replace(" %", "%"))
        (player, street, kind), amounts = [*words, "", "", ""][:3], words[3:]
        if player not in _PLAYERS or street not in STREETS or kind not in (*_KEYS, "allin"):
            layout = "set_bet_sizes oop|ip,flop|turn|river,bet|raise|donk|allin[,SIZE...]"
            raise translation.error(command.line, f"expected {layout}, not {quoted(command.value)}")
        if (player, kind) == ("ip", "donk") and amounts:
            raise translation.error(command.line, "only oop can make a donk bet")
        if kind == "allin" and amounts:
            cause = f"allin takes no size, and has {quoted(amounts[0])}"
            raise translation.error(command.line, cause)
        lists[player, street, kind] = command, amounts

    for index in range(translation.first_street(), len(STREETS)):
        for kind, key in _KEYS.items():
            sides = translation.streets[index][key] = [[], []]
            for player, sizes in zip(_PLAYERS, sides, strict=True):
                if (player, STREETS[index], kind) in lists and key not in translation.given:
                    command, amounts = lists[player, STREETS[index], kind]
                    translation.note(key, command, index)
                    sizes += _percentages(amounts, command.line, translation)
                if (player, STREETS[index], "allin") in lists:
                    sizes.append("allin")


def _percentages(amounts: list[str], line: int, translation: Translation) -> list[str]:
    sizes = []
    for amount in amounts:
        if amount.endswith("x") and (times := as_decimal(amount[:-1])):
            raise translation.error(
                line,
                f"{amount} is {float(100 * times):g}% of the pot in TexasSolver's window, and "
                f"{times}% in its console: write that number, or give --raises {amount} for a "
                "multiple of the bet",
            )
        if (percent := as_decimal(amount.removesuffix("%"))) is None:
            raise translation.error(line, f"a size is a percentage like 50, not {quoted(amount)}")
        if percent:
            sizes.append(f"{percent}%")
    return sizes


def _threshold(command: Entry | None, spot: Definition, translation: Translation) -> str:
    """Our `allin_threshold`. TexasSolver's is its share of the stack, less half of the pot."""
    share = _DEFAULT_THRESHOLD
    if command:
        if (typed := as_decimal(command.value)) is None or not 0 < typed < 10:
            cause = f"{command.name} is a fraction like 0.67, not {quoted(command.value)}"
            raise translation.error(command.line, cause)
        share = Fraction(typed)
    stack = max(min(spot.stacks or [0]), 1)
    return percent_of(math.floor(share * stack - Fraction(spot.pot, 2)), stack)


def _require_known_deck(spot: Definition, translation: Translation) -> None:
    """A script does not say which deck it is for, but a low card shows that it is the full one."""
    lowest = min(*spot.board, *(card for side in spot.ranges for hand in side for card in hand))
    if RANKS[lowest >> 2] in SHORT_RANKS and "ranking" not in translation.given:
        path = translation.source.path
        raise GameError(
            f"{translation.source.label}: names no card below a six, so it may be for either deck: "
            f"open it as {path}:ranking=short-deck-trips for TexasSolver's short deck, "
            f"or as {path}:ranking=acpc for 52 cards"
        )
