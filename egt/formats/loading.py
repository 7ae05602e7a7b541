"""`load_game`: from a name or a path to a game."""

import contextlib
import dataclasses
import json
import os
import pkgutil
import re
import textwrap
import time
import tomllib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from egt.formats.source import GameFile, note_input, refuse_parameters
from egt.model.game import Game, loading_seconds
from egt.poker.reading.key_table import key_name
from egt.support.errors import EgtWarning, GameError, did_you_mean, quoted
from egt.support.files import decode, with_plain_line_ends
from egt.tree.listing import listing

# By suffix, a function from a GameFile to a Game. Each is imported only when it is needed.
FORMATS = {
    ".toml": "egt.formats.toml:read",
    ".game": "egt.formats.acpc:read",
    ".efg": "egt.formats.gambit:read_efg",
    ".nfg": "egt.formats.gambit:read_nfg",
    ".csv": "egt.formats.payoff_table:read",
    ".tsv": "egt.formats.payoff_table:read",
    ".py": "egt.formats.python:read",
    ".egt": "egt.formats.stored:read",
}
# The same, for formats that have no suffix of their own: by a pattern for one of their lines.
RECOGNISED = {
    r"(#(treebuilding|range[01]|effectivestacks)#|(set_range|set_eff_stack|add_line)[\s,;]+\w)": (
        "egt.formats.pio:read"
    ),
    r"set_(pot|board|effective_stack|range_\w+)[\s,;]+[^\s=]": "egt.formats.texassolver:read",
}
_SNIFFED_BYTES = 65_536
# Parameters that a game's title leaves out, since each position shows them.
_UNTOLD = ("name", "board", "pot", "ranges", "bets", "raises", "rounds")
_REQUIRED = {"holdem": ("board", "pot", "stack")}  # a built-in that is only a template


def built_in_games(subfolder: str = "") -> dict[str, Path]:
    """The files of games/, which a wheel carries inside the package."""
    package = Path(__file__).parents[1]
    folder = package / "games" if (package / "games").is_dir() else package.parent / "games"
    files = (
        path for path in sorted((folder / subfolder).iterdir()) if path.suffix in (".toml", ".py")
    )
    return {path.stem.replace("_", "-"): path for path in files}


def load_game(source: Any, /, *, max_nodes: int | None = None, **parameters: Any) -> Game:
    """Load a built-in ("leduc:ranks=13"), a file, "openspiel:...", "rlcard:..." or a pyspiel game.

    Keyword arguments are the game's parameters; for poker they replace keys of the definition.
    `max_nodes` limits an explicit tree, by default to what fits in memory. Raises GameError if the
    game cannot be read.
    """
    with listing(max_nodes):
        if isinstance(source, str | os.PathLike):
            began = time.perf_counter()
            game = _load_named(os.fspath(source), parameters)
            loading_seconds[game] = time.perf_counter() - began
            return game
        refuse_parameters(parameters, quoted(source))
        if isinstance(source, Game):
            return source
        if hasattr(source, "new_initial_state"):
            return _read_openspiel(source, {})
    raise GameError(f"{quoted(source)} is not the name or the path of a game")


def _read_openspiel(source: Any, parameters: Mapping[str, Any]) -> Game:
    from egt.formats.openspiel import read_openspiel

    return read_openspiel(source, parameters)


def _load_named(text: str, parameters: Mapping[str, Any]) -> Game:
    if text.lower().startswith("openspiel:"):
        name, _, typed = _split(text.partition(":")[2].strip())
        return _read_openspiel(name, _merged(text, typed, parameters))
    is_rlcard = text.lower().startswith("rlcard:")
    name, attribute, typed = _split(text.partition(":")[2].strip() if is_rlcard else text)
    parameters = _merged(text, typed, parameters)
    built_in = built_in_games("rlcard" * is_rlcard)
    if (known := name.lower().replace("_", "-")) in built_in:
        path, given = built_in[known], set(map(key_name, parameters))
        if isinstance(parameters.get("ranges"), Mapping):  # an endgame file has its own
            given |= {"board", "pot"}
        if missing := [key for key in _REQUIRED.get(known, ()) if key not in given]:
            raise GameError(f"{name}: needs --{', --'.join(missing)}")
    elif is_rlcard:
        raise GameError(f"{text}: of RLCard's games, egt has {' and '.join(built_in)}")
    elif Path(name).suffix or os.path.exists(name):
        path = Path(name)
    else:
        hint = did_you_mean(name, built_in) or "; `egt games` lists them"
        raise GameError(f"{quoted(name)} is neither a file nor a built-in game{hint}")
    if not (reader := _recognised(path) or FORMATS.get(path.suffix.lower())):
        if not os.path.exists(path):
            raise GameError(f"{name}: cannot be read: No such file or directory")
        raise GameError(
            f"{name}: a game file ends in one of {', '.join(FORMATS)}, "
            "or else is a PioSOLVER tree configuration or a TexasSolver script"
        )
    note_input(path)
    game: Game = pkgutil.resolve_name(reader)(GameFile(path, text, parameters, attribute))
    plain = ((k, v) for k, v in parameters.items() if isinstance(v, str | int | float))
    untold = (*_UNTOLD, "stack") if "board" in parameters else _UNTOLD
    told = (f"{key}={value}" for key, value in plain if key_name(key) not in untold)
    if path.suffix.lower() in (".toml", ".py") and (text := ", ".join(told)):
        names = game.names._replace(parameters=textwrap.shorten(text, 60, placeholder=" ..."))
        return dataclasses.replace(game, names=names)
    return game


def _recognised(path: Path) -> str | None:
    if path.suffix.lower() in (".py", ".egt") or not os.path.isfile(path):
        return None
    with contextlib.suppress(OSError), open(path, "rb") as file:
        start = with_plain_line_ends(decode(file.read(_SNIFFED_BYTES)))
        for pattern, reader in RECOGNISED.items():
            if re.search(rf'(?im)^[ \t"]{{0,9}}{pattern}', start):
                return reader
    return None


def _merged(text: str, typed: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Flags and keyword arguments win over the parameters that follow the name."""
    replacements, kept = {key_name(key): value for key, value in given.items()}, {}
    for key, value in typed.items():
        if key_name(key) in replacements:
            used = replacements[key_name(key)]
            message = f"{text}: {key} is given twice; {quoted(used)} is used, not {quoted(value)}"
            warnings.warn(message, EgtWarning, stacklevel=4)
        else:
            kept[key] = value
    return {**kept, **given}


def _split(text: str) -> tuple[str, str | None, dict[str, Any]]:
    """NAME:key=value,... or FILE.py:attribute:key=value,... A value may hold commas."""
    if os.path.exists(text):
        return text, None, {}
    match = re.fullmatch(r"(?is)(.+\.py):(\w+)(?::(.*))?", text) or re.fullmatch(
        r"(?s)(.{2,}?)():([^:\\/]*=.*|[^:\\/.]*)", text
    )
    if not match:
        return text, None, {}
    parameters: dict[str, Any] = {}
    for item in filter(None, re.split(r",\s*(?=[\w-]+\s*=)", (match[3] or "").strip(" ,"))):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in parameters:
            raise GameError(f"{text}: cannot read {quoted(item)}: give each key=value once")
        parameters[key] = _typed_value(key, value)
    return match[1], match[2] or None, parameters


def _typed_value(key: str, text: str) -> Any:
    """Text, for the game's reader to make sense of; but brackets make a list, and ranks a count."""
    if key_name(key) == "ranks" and re.fullmatch("[0-9]{1,3}", text):
        return int(text)
    if not (text.startswith("[") and text.endswith("]")):
        return text
    with contextlib.suppress(ValueError, RecursionError):
        return tomllib.loads(f"value = {text}")["value"]
    with contextlib.suppress(ValueError, RecursionError):  # a shell takes the quotes away
        return json.loads(re.sub(r"[^\[\],\s][^\[\],]*", lambda item: json.dumps(item[0]), text))
    return text
