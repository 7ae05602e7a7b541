"""TexasSolver's scripts: one command a line."""

import math
import re
import warnings
from collections.abc import Iterable
from fractions import Fraction

from egt.formats.solver_trees import STREETS, Translation
from egt.formats.source import Source
from egt.model.game import Game
from egt.poker.cards.deck import RANKS, SHORT_RANKS
from egt.poker.game import require_poker
from egt.poker.rules.betting import Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.poker.rules.reader import MOST_TEXT_BYTES
from egt.support.errors import EgtWarning, GameError, did_you_mean, quoted
from egt.support.files import parse_number, read_text

_PLAIN_KEYS = {"set_board": "board", "set_pot": "pot", "set_effective_stack": "stack"}
_RANGES, _PLAYERS = ("set_range_oop", "set_range_ip"), ("oop", "ip")
_KINDS = {"bet": "bets", "raise": "raises", "donk": "donk", "allin": "bets"}
_SOLVER_COMMANDS = (
    *("build_tree", "set_thread_num", "set_accuracy", "set_max_iteration", "set_print_interval"),
    *("set_use_isomorphism", "start_solve", "set_dump_rounds", "dump_result"),
)
_COMMANDS = (*_PLAIN_KEYS, *_RANGES, "set_bet_sizes", "set_allin_threshold", "set_raise_limit")
_DEFAULT_THRESHOLD, _DEFAULT_RAISES = "0.67", "4"

Sizes = dict[tuple[int, int, str], list[str]]  # by player, street and kind


class _TexasBetting(Betting):
    def __init__(self, definition: Definition, threshold: Fraction) -> None:
        super().__init__(definition)
        self._highest = _highest_total(definition.pot, min(self.stacks), threshold)

    def rounded(self, totals: Iterable[Fraction], state: BettingState, least: int) -> Iterable[int]:
        """A raise below the minimum is dropped."""
        whole = (
            self.stacks[state.player] if t > self._highest else t
            for t in super().rounded(totals, state, 0)
        )
        return (total for total in whole if total >= least)


def _highest_total(pot: Fraction | int, stack: Fraction | int, threshold: Fraction) -> Fraction:
    """Half of the pot counts as the player's own, both in the total and in the stack."""
    return threshold * (stack + Fraction(pot, 2)) - Fraction(pot, 2)


def read(source: Source) -> Game:
    translation = Translation(source)
    values, sizes = _commands(read_text(source.path, MOST_TEXT_BYTES, GameError), translation)
    if missing := [name for name in (*_PLAIN_KEYS, *_RANGES) if not values.get(name)]:
        raise GameError(f"{source.label}: {missing[0]} is missing")
    keys, threshold = (
        translation.keys,
        Fraction(values.get("set_allin_threshold", _DEFAULT_THRESHOLD)),
    )
    keys |= {key: values[name] for name, key in _PLAIN_KEYS.items()}
    keys["ranges"] = [values[name] for name in _RANGES]
    keys["max_raises"] = values.get("set_raise_limit", _DEFAULT_RAISES)
    pot, stack = (Fraction(parse_number(keys[key]) or 1) for key in ("pot", "stack"))
    if threshold < 1 and not {"pot", "stack"} & source.parameters.keys():
        share = max(math.ceil(1e6 * _highest_total(pot, stack, threshold) / stack), 1) / 1e4
        keys["allin_threshold"] = f"{share:.4f}%"
    for street, rules in enumerate(translation.streets):
        for kind in ("bet", "raise", "donk"):
            rules[_KINDS[kind]] = [
                sizes.get((p, street, kind), []) + ["allin"] * ((p, street, "allin") in sizes)
                for p in (0, 1)
            ]
    game = translation.game(lambda definition: _TexasBetting(definition, threshold))
    _warn_of_short_deck(require_poker(game, GameError()).definition, source.label)
    return game


def _commands(text: str, translation: Translation) -> tuple[dict[str, str], Sizes]:
    """A later command replaces an earlier one, until the tree is built."""
    values: dict[str, str] = {}
    sizes: Sizes = {}
    built = 0
    for number, line in enumerate(text.split("\n"), 1):
        name, value, *_ = (
            *re.split(r"[\s,;]+", line.partition("#")[0].strip(' \t",;'), maxsplit=1),
            "",
        )
        if (name := name.lower()) in _SOLVER_COMMANDS or not name:
            built = built or number * (name == "build_tree")
        elif name not in _COMMANDS:
            if values or sizes or "_" in name:  # otherwise it is a title
                hint = did_you_mean(name, _COMMANDS + _SOLVER_COMMANDS)
                raise translation.error(number, f"egt cannot honour {quoted(name)}{hint}")
        elif built:
            cause = (
                f"{name} comes after build_tree in line {built}; give each spot a file of its own"
            )
            raise translation.error(number, cause)
        elif name == "set_bet_sizes":
            _add_sizes(value, number, sizes, translation)
        elif name == "set_allin_threshold" and not (
            re.fullmatch(r"[0-9]?\.?[0-9]{1,9}", value) and 0 < float(value) < 10
        ):
            raise translation.error(number, f"{name} is a fraction like 0.67, not {quoted(value)}")
        else:
            values[name] = value
            key = _PLAIN_KEYS.get(name, "ranges" if name in _RANGES else "max_raises")
            translation.note("allin_threshold" if "allin" in name else key, number, name)
    return values, sizes


def _add_sizes(value: str, line: int, sizes: Sizes, translation: Translation) -> None:
    player, street, kind, *amounts = *re.findall(r'[^\s,;"]+', value.lower()), "", "", ""
    amounts = [amount for amount in amounts if amount]
    if player not in _PLAYERS or street not in STREETS or kind not in _KINDS:
        layout = f"{'|'.join(_PLAYERS)},{'|'.join(STREETS)},{'|'.join(_KINDS)}[,SIZE...]"
        raise translation.error(line, f"expected set_bet_sizes {layout}, not {quoted(value)}")
    if (player, kind) == ("ip", "donk") and amounts:
        raise translation.error(line, "only oop can make a donk bet")
    if kind == "allin" and amounts:
        raise translation.error(line, f"allin takes no size, and has {quoted(amounts[0])}")
    place = _PLAYERS.index(player), STREETS.index(street), kind
    sizes[place] = [amount + "%" * amount[-1].isdigit() for amount in amounts]
    if amounts:
        translation.note(_KINDS[kind], line, "set_bet_sizes", place[1])


def _warn_of_short_deck(definition: Definition, label: str) -> None:
    cards = [
        *definition.board,
        *(card for side in definition.ranges for hand in side for card in hand),
    ]
    if definition.ranks == RANKS and RANKS[min(cards) >> 2] in SHORT_RANKS:
        warnings.warn(
            f"{label}: is read for 52 cards, though it names none below a six; for short deck, "
            f"open it as {label}:ranking=short-deck",
            EgtWarning,
            stacklevel=2,
        )
