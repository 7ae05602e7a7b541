"""A game in a Python file, which is run like any script."""

import contextlib
import dataclasses
import inspect
import runpy
import sys
from collections.abc import Mapping
from typing import Any

from egt.formats.source import GameFile
from egt.model.game import Game
from egt.public.rules import build_game
from egt.support.errors import EgtError, GameError, did_you_mean, quoted
from egt.support.parsing import parse_switch
from egt.tree.rules import describe_exception


def read(source: GameFile) -> Game:
    """The attribute is a game, a function that gives one, or rules beside a state called `root`."""
    path, name, label, parameters = source.path, source.attribute, source.label, source.parameters
    if not path.is_file():
        raise GameError(f"{path}: cannot be read: there is no such file")
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        game = _named_game(
            runpy.run_path(str(path), run_name=path.stem), name or "game", parameters
        )
    except EgtError as cause:
        raise type(cause)(
            f"{label}: {str(cause).removeprefix('game, ').removeprefix('game: ')}"
        ) from cause
    except (Exception, SystemExit) as cause:
        raise GameError(f"{label}: {describe_exception(cause)}") from cause
    finally:
        sys.path.remove(folder)
    return dataclasses.replace(game, name=path.stem) if game.name == "game" else game


def _named_game(names: Mapping[str, Any], name: str, parameters: Mapping[str, Any]) -> Game:
    if name not in names:
        hint = did_you_mean(name, (known for known in names if not known.startswith("_")))
        raise GameError(f"the file defines no {quoted(name)}; name the game as FILE.py:NAME{hint}")
    found = names[name]
    wanted = inspect.signature(found).parameters if callable(found) else {}
    arguments = {}
    for key, value in parameters.items():
        if key not in wanted:
            known = f"the parameters are {', '.join(wanted)}" if wanted else "it takes none"
            raise GameError(f"unknown parameter {quoted(key)}; {known}{did_you_mean(key, wanted)}")
        arguments[key] = _converted(key, value, wanted[key].default)
    if callable(found):
        missing = [
            key for key, p in wanted.items() if p.default is p.empty and key not in arguments
        ]
        root = next((key for key in ("root", "ROOT") if key in names), None)
        if len(missing) == 1 and root and not arguments:
            return build_game(found, names[root])
        if missing:
            raise GameError(
                f"{name} needs {', '.join(missing)}. If it is the rules, define the first state "
                f"as root, or name a game made by egt.build_game({name}, root)"
            )
        found = found(**arguments)
    if isinstance(found, tuple) and len(found) == 2 and callable(found[0]):
        return build_game(*found)
    if not isinstance(found, Game):
        raise GameError(f"{name} gives {quoted(found)}, not a game from egt.build_game")
    return found


def _converted(key: str, value: Any, default: Any) -> Any:
    """Text from a command line, in the type of the parameter's default, or else as it looks."""
    if not isinstance(value, str) or isinstance(default, str):
        return value
    if isinstance(default, bool):
        if (truth := value == "1" if value in ("0", "1") else parse_switch(value)) is not None:
            return truth
    else:
        for kind in [type(default)] if isinstance(default, int | float) else [int, float, str]:
            with contextlib.suppress(ValueError):
                return kind(value)
    raise GameError(f"{key} must be like {default}, not {quoted(value)}")
