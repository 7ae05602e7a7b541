"""`load_game`: from a name or a path to a game."""

import os
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from egt.formats.acpc import read_acpc
from egt.formats.efg import parse_efg
from egt.formats.nfg import parse_nfg
from egt.formats.openspiel import read_openspiel
from egt.formats.payoff_table import parse_payoff_table
from egt.formats.python import read_python
from egt.formats.toml import read_toml
from egt.model.game import Game
from egt.poker.bucketed import poker_game
from egt.strategy.stored import read_stored
from egt.support.errors import GameError, did_you_mean, quoted
from egt.support.files import read_text
from egt.tree.limits import max_file_bytes, node_limit

_REQUIRED = {"holdem": ("board", "pot", "stack")}  # a built-in that is only a template
_TREE_FORMATS = {
    ".efg": parse_efg,
    ".nfg": parse_nfg,
    ".csv": parse_payoff_table,
    ".tsv": parse_payoff_table,
}


def built_in_games() -> dict[str, Path]:
    """The files of games/, which a wheel carries inside the package."""
    package = Path(__file__).parents[1]
    folder = package / "games" if (package / "games").is_dir() else package.parent / "games"
    files = (path for path in sorted(folder.iterdir()) if path.suffix in (".toml", ".py"))
    return {path.stem.replace("_", "-"): path for path in files}


def load_game(source: Any, /, *, max_nodes: int | None = None, **parameters: Any) -> Game:
    """Load a built-in ("leduc:ranks=13"), a file, "openspiel:LOAD_STRING" or a pyspiel game.

    Keyword arguments are the game's parameters; for poker they replace keys of the definition.
    `max_nodes` limits an explicit tree. Raises GameError if the game cannot be read.
    """
    with node_limit(max_nodes):
        if isinstance(source, str | os.PathLike):
            began = time.perf_counter()
            game = _load_named(os.fspath(source), parameters)
            game.load_seconds = time.perf_counter() - began
            return game
        _refuse_parameters(parameters, quoted(source))
        if isinstance(source, Game):
            return source
        if hasattr(source, "new_initial_state"):
            return read_openspiel(source)
    raise GameError(f"{quoted(source)} is not the name or the path of a game")


def _load_named(text: str, parameters: Mapping[str, Any]) -> Game:
    if text.lower().startswith("openspiel:"):
        _refuse_parameters(parameters, text)
        return read_openspiel(text.partition(":")[2].strip())
    name, attribute, typed = _split(text)
    parameters = {**typed, **parameters}
    built_in = built_in_games()
    if (known := name.lower().replace("_", "-")) in built_in:
        path, given = built_in[known], set(parameters)
        if isinstance(parameters.get("ranges"), Mapping):  # an endgame file has its own
            given |= {"board", "pot"}
        if missing := [key for key in _REQUIRED.get(known, ()) if key not in given]:
            raise GameError(f"{name}: needs --{', --'.join(missing)}")
    elif Path(name).suffix or os.path.exists(name):
        path = Path(name)
    else:
        hint = did_you_mean(name, built_in) or "; `egt games` lists them"
        raise GameError(f"{quoted(name)} is neither a file nor a built-in game{hint}")
    suffix = path.suffix.lower()
    if suffix == ".toml":
        return poker_game(read_toml(path, text, parameters))
    if suffix == ".game":
        return poker_game(read_acpc(path, text, parameters))
    if suffix == ".py":
        return read_python(path, attribute, text, parameters)
    _refuse_parameters(parameters, name)
    if suffix == ".egt":
        return read_stored(path).game
    if suffix not in _TREE_FORMATS:
        raise GameError(f"{name}: a game file ends in .toml, .game, .efg, .nfg, .csv or .py")
    return _TREE_FORMATS[suffix](read_text(path, max_file_bytes(), GameError), name)


def _split(text: str) -> tuple[str, str | None, dict[str, str]]:
    """NAME:key=value,... or FILE.py:attribute:key=value,... A value may hold commas."""
    if os.path.exists(text):
        return text, None, {}
    match = re.fullmatch(r"(?is)(.+\.py):(\w+)(?::(.*))?", text) or re.fullmatch(
        r"(?s)(.{2,}?)():([^:\\/]*=.*|[^:\\/.]*)", text
    )
    if not match:
        return text, None, {}
    parameters: dict[str, str] = {}
    for item in filter(None, re.split(r",\s*(?=[\w-]+\s*=)", (match[3] or "").strip(" ,"))):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in parameters:
            raise GameError(f"{text}: cannot read {quoted(item)}: give each key=value once")
        parameters[key] = value
    return match[1], match[2] or None, parameters


def _refuse_parameters(parameters: Mapping[str, Any], name: str) -> None:
    if parameters:
        raise GameError(f"{name}: takes no parameters, and was given {', '.join(parameters)}")
