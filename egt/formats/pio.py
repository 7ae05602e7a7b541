"""PioSOLVER's files: a header of settings, the commands that its engine runs, or both.

The commands are what Pio solves, so they count wherever the header differs.
"""

import contextlib
import copy
import re

from egt.formats.pio_header import Header, header_betting
from egt.formats.solver_trees import STREETS, Entry, Translation, conformed, decisions
from egt.formats.source import GameFile
from egt.model.game import Game
from egt.poker.reading.key_table import AMOUNT_KEYS, BETTING_KEYS
from egt.poker.rules.betting import OVER, Betting
from egt.poker.rules.definition import Definition
from egt.support.errors import GameError, quoted
from egt.support.parsing import as_decimal

_SETTING = re.compile(r"#\s*([\w.]+)\s*#(.*)")
_HEADER_NAMES = {
    "board": "Board",
    "pot": "Pot",
    "stack": "EffectiveStacks",
    "oop": "Range0",
    "ip": "Range1",
}
_COMMAND_NAMES = {
    "board": "set_board",
    "pot": "set_pot",
    "stack": "set_eff_stack",
    "oop": "set_range OOP",
    "ip": "set_range IP",
}
_LINE_COMMANDS = ("clear_lines", "add_line", "remove_line")
_COMMANDS = ("set_board", "set_pot", "set_eff_stack", "set_range", *_LINE_COMMANDS)
_RAKE = re.compile(r"set_rake[\s,;]+(\S+?)[\s,;]+(\S+)", re.IGNORECASE)
_TREE_KEYS = (*AMOUNT_KEYS, *BETTING_KEYS, "rounds", "chip")


def read(source: GameFile) -> Game:
    translation = Translation(source)
    header, commands, rake = _parts(translation)
    spot = {field: header.entry(name) for field, name in _HEADER_NAMES.items()}
    spot |= dict(_spot_field(c, translation) for c in commands if c.name not in _LINE_COMMANDS)
    names = {field: f"#{name}#" for field, name in _HEADER_NAMES.items()}
    translation.set_spot(spot, _COMMAND_NAMES if commands else names)
    _set_rake(header, rake, translation)
    if header.is_on("ICM.Enabled"):
        _set_tournament(header, translation)

    lines = [command for command in commands if command.name in _LINE_COMMANDS]
    if lines:
        # The header says in settings what the lines say in chips, so where it gives the same tree,
        # it makes the better definition, and parameters can change it.
        saved = _without_tree_parameters(translation)
        listed = _listed_tree(lines, header, saved)
        if not _gives_tree(header, saved, listed):
            _refuse_tree_parameters(translation, saved)
            return translation.game(listed)
    return translation.game(conformed(header_betting(header, translation)))


def _parts(translation: Translation) -> tuple[Header, list[Entry], list[Entry]]:
    """The header, the commands of the tree, and the fraction and cap of any `set_rake`."""
    settings, script, rake = list[Entry](), list[tuple[int, str]](), list[Entry]()
    tables = 0  # the line of any set_icm
    for number, line in translation.lines():
        if match := _SETTING.fullmatch(line):
            settings.append(Entry(number, match[1], match[2].strip()))
        elif line.startswith(("# ", "##", "//")) or line == "#" or re.match("(?i)reset_icm", line):
            continue
        elif match := _RAKE.fullmatch(line):
            rake = [Entry(number, "set_rake", value) for value in match.groups()]
        elif re.match("(?i)set_icm", line):
            tables = tables or number
        elif settings and not script and not re.match(r"(?i)#?[a-z]+_", line):
            raise translation.error(number, f"expected #Key#Value, not {quoted(line)}")
        elif settings or script or re.match("(?i)(set|add|clear)_", line):  # else it is a title
            script.append((number, line))
    header = Header(settings, translation)
    if tables and not (header.is_on("ICM.Enabled") or "prizes" in translation.given):
        cause = "set_icm has only values by stack, and no header has the tournament: give prizes"
        raise translation.error(tables, f"{cause} and other_stacks")
    return header, list(translation.commands(script, _COMMANDS)), rake


def _set_rake(header: Header, command: list[Entry], translation: Translation) -> None:
    settings = [header.entry("Rake.Fraction"), header.entry("Rake.Cap")]
    if header.is_on("Rake.Enabled") or command:
        fraction, cap = command or settings
        if (share := as_decimal(fraction.value.replace(",", "."))) is None or not 0 <= share < 1:
            place = fraction if fraction.line else header.entry("Rake.Enabled")
            raise header.error(place, f"needs a fraction like 0.05, not {quoted(fraction.value)}")
        if share and not cap.value:
            raise header.error(fraction, "is on, but #Rake.Cap# is missing")
        if share:
            translation.note("rake", fraction)
            translation.keys |= {
                "rake": f"{100 * share}%",
                "rake_cap": translation.note("rake_cap", cap),
            }


def _set_tournament(header: Header, translation: Translation) -> None:
    """The first two stacks are what the players have behind."""
    payouts, stacks = header.entry("ICM.Payouts"), header.entry("ICM.Stacks")
    prizes, chips = (
        re.findall(r"[^\s,;]+", e.value.replace("\\n", " ")) for e in (payouts, stacks)
    )
    own = [as_decimal(stack) or 0 for stack in chips[:2]]
    if len(own) < 2 or min(own) != as_decimal(translation.keys.get("stack", min(own))):
        cause = "must begin with both players' stacks, of which the less is the effective stack"
        raise header.error(stacks if stacks.line else header.entry("ICM.Enabled"), cause)
    for key, entry in (("prizes", payouts), ("other_stacks", stacks)):
        translation.note(key, entry)
    translation.keys |= {
        "stack": chips[:2],
        "prizes": prizes[: len(chips)],
        "other_stacks": chips[2:],
    }


def _spot_field(command: Entry, translation: Translation) -> tuple[str, Entry]:
    """Which part of the spot a command gives, and the command with only that as its value."""
    if command.name == "set_range":
        if match := re.fullmatch(r"(?i)(oop|ip)\b[\s,;]*(.*)", command.value):
            return match[1].lower(), command._replace(value=match[2])
        raise translation.error(command.line, "expected set_range OOP or set_range IP")
    if command.name == "set_pot":
        if match := re.fullmatch(r"0[\s,;]+0[\s,;]+(\S+)", command.value):
            return "pot", command._replace(value=match[1])
        cause = f"expected set_pot 0 0 POT, with no bet made yet, not {quoted(command.value)}"
        raise translation.error(command.line, cause)
    return "board" if command.name == "set_board" else "stack", command


def _without_tree_parameters(translation: Translation) -> Translation:
    """The spot that the file's lines were written for. Parameters still supply what it lacks."""
    saved = copy.deepcopy(translation)
    lacking = {"board", "pot", "stack"} - saved.keys.keys()
    for key in {*_TREE_KEYS, "board"} - lacking:
        saved.given.pop(key, None)
    if saved.first_street() == translation.first_street() and "board" in translation.given:
        saved.given["board"] = translation.given["board"]
    return saved


def _listed_tree(lines: list[Entry], header: Header, saved: Translation) -> Definition:
    """A definition with no sizes, to which every bet and raise is added as a line."""
    bare = copy.deepcopy(saved)
    bare.streets = [{"bets": []} for _ in STREETS]
    definition = bare.definition()
    betting, add, remove = Betting(definition), set[str](), set[str]()
    for command in lines:
        histories = _histories(command, betting, saved)
        if command.name == "clear_lines":
            add, remove = set(), set()
        elif command.name == "add_line":
            add.update(history for history in histories if history[-1].isdigit())
            remove.difference_update(histories)
        else:
            remove.update(histories[-1:])
            bare.note("remove", command)
    # Lines imply every check, but for a forced bet's, through which no line then passes.
    for switch, before in (("ForceOOPBet", ""), ("ForceIPBet", "c")):
        bets, passes = (any(line.startswith(before + action) for line in add) for action in "rc")
        if header.is_on(switch) and bets and not passes:
            remove.add(f"{before}c")
    bare.keys |= {"add": sorted(add), "remove": sorted(remove)}
    return bare.definition()


def _histories(command: Entry, betting: Betting, translation: Translation) -> list[str]:
    """The line up to each of its actions. An amount is the player's total since the spot began."""
    histories, history, state = [], "", betting.start()
    for amount in re.findall(r"[^\s,;]+", command.value):
        if not re.fullmatch("[0-9]{1,12}", amount):
            raise translation.error(command.line, f"{quoted(amount)} is not a number of chips")
        total, action = betting.total_of(state, f"r{amount}"), f"r{int(amount)}"
        bounds = state.player != OVER and betting.raise_bounds(state)
        if bounds and max(state.spent) < total == min(betting.stacks):
            action = betting.raise_to(state, max(total, bounds[0]))  # from the larger stack
        elif min(max(state.spent), *betting.stacks) <= total <= max(state.spent):
            action = "c"
        elif state.player != OVER and total == state.spent[state.player]:
            action = "f"
        if not betting.is_legal(state, action):
            cause = betting.why_illegal(state, action)
            raise translation.error(
                command.line, f"{amount} is not legal in {quoted(command.value)}: {cause}"
            )
        histories.append(history + action)
        history, state = betting.step(history, state, action)
    return histories


def _gives_tree(header: Header, saved: Translation, listed: Definition) -> bool:
    def tree(betting: Betting) -> dict[str, tuple[str, ...]]:
        return {history: actions for history, _, actions in decisions(betting)}

    with contextlib.suppress(GameError):  # a setting that we cannot follow, which the lines replace
        return tree(header_betting(header, saved)) == tree(Betting(listed))
    return False


def _refuse_tree_parameters(translation: Translation, saved: Translation) -> None:
    if unused := [key for key in translation.given if key not in saved.given]:
        raise GameError(
            f"{translation.source.label}: {unused[0]} cannot be replaced, since add_line gives the "
            "tree in chips, and no header gives the same one; use add and remove, or write the "
            "game with `egt convert` and edit that"
        )
