"""`load_game`: from a name or a path to a game."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from egt.errors import GameError, did_you_mean, quoted
from egt.formats.toml import read_toml
from egt.game import Game
from egt.poker.game import PokerGame


def built_in_games() -> dict[str, Path]:
    """The files of games/, which a wheel carries inside the package."""
    package = Path(__file__).parent
    folder = package / "games" if (package / "games").is_dir() else package.parent / "games"
    files = (path for path in sorted(folder.iterdir()) if path.suffix in (".toml", ".py"))
    return {path.stem.replace("_", "-"): path for path in files}


def load_game(source: Any, /, **parameters: Any) -> Game:
    """Load a built-in ("leduc", "leduc:ranks=13") or a file.

    Keyword arguments are the same parameters. For poker they replace keys of the definition.
    Raises GameError if the game cannot be read.
    """
    if isinstance(source, Game) and not parameters:
        return source
    if not isinstance(source, str | os.PathLike):
        raise GameError(f"{quoted(source)} is not the name or the path of a game")
    text = os.fspath(source)
    name, typed = _split(text)
    parameters = typed | parameters
    built_in = built_in_games()
    if (known := name.lower().replace("_", "-")) in built_in:
        path = built_in[known]
    elif Path(name).suffix or os.path.exists(name):
        path = Path(name)
    else:
        hint = did_you_mean(name, built_in) or "; `egt games` lists them"
        raise GameError(f"{quoted(name)} is neither a file nor a built-in game{hint}")
    return _read(path, text, parameters)


def _split(text: str) -> tuple[str, dict[str, Any]]:
    """NAME:key=value,key=value. A comma that no key follows belongs to the value."""
    if os.path.exists(text) or not (
        match := re.fullmatch(r"(.{2,}?):([^:\\/]*=.*|[^:\\/.]*)", text)
    ):
        return text, {}
    parameters = {}
    for item in filter(None, re.split(r",\s*(?=[\w-]+\s*=)", match[2].strip(" ,"))):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in parameters:
            raise GameError(f"{text}: cannot read {quoted(item)}: give each key=value once")
        parameters[key] = value
    return match[1], parameters


def _read(path: Path, label: str, parameters: Mapping[str, Any]) -> Game:
    if path.suffix.lower() == ".toml":
        return PokerGame(read_toml(path, label, parameters))
    raise GameError(f"{label}: a game file must end in .toml")
