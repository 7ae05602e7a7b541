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
_NOTHING_PAID = re.compile(r"set_rake([\s,;]+0[.0]*)+|reset_icm\w*", re.IGNORECASE)
_NOT_ZERO_SUM = "is on, which egt cannot honour: the game must be zero-sum"
_TREE_KEYS = (*AMOUNT_KEYS, *BETTING_KEYS, "rounds", "chip")


def read(source: GameFile) -> Game:
    translation = Translation(source)
    header, commands = _parts(translation)
    for switch in ("Rake.Enabled", "ICM.Enabled"):
        if header.is_on(switch):
            raise header.error(header.entry(switch), _NOT_ZERO_SUM)
    spot = {field: header.entry(name) for field, name in _HEADER_NAMES.items()}
    spot |= dict(_spot_field(c, translation) for c in commands if c.name not in _LINE_COMMANDS)
    names = {field: f"#{name}#" for field, name in _HEADER_NAMES.items()}
    translation.set_spot(spot, _COMMAND_NAMES if commands else names)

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


def _parts(translation: Translation) -> tuple[Header, list[Entry]]:
    settings, script = list[Entry](), list[tuple[int, str]]()
    for number, line in translation.lines():
        if match := _SETTING.fullmatch(line):
            settings.append(Entry(number, match[1], match[2].strip()))
        elif line.startswith(("# ", "##", "//")) or line == "#" or _NOTHING_PAID.fullmatch(line):
            continue
        elif match := re.match("(?i)set_(rake|icm)", line):
            raise translation.error(number, f"{match[0]} {_NOT_ZERO_SUM}")
        elif settings and not script and not re.match(r"(?i)#?[a-z]+_", line):
            raise translation.error(number, f"expected #Key#Value, not {quoted(line)}")
        elif settings or script or re.match("(?i)(set|add|clear)_", line):  # else it is a title
            script.append((number, line))
    return Header(settings, translation), list(translation.commands(script, _COMMANDS))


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
        if total == max(state.spent):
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
