"""Commands are typed functions, whose annotations hold what else click needs of each parameter."""

import inspect
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args, get_origin

import click


class Option:
    """Its flag is by default the parameter's name. A number may have a `min` and a `max`."""

    def __init__(self, *flags: str, **settings: Any) -> None:
        self.flags, self.settings = flags, settings
        self.bounds = {key: settings.pop(key) for key in ("min", "max") if key in settings}


class Argument(Option):
    pass


def _parameter(given: inspect.Parameter) -> click.Parameter:
    kind, note = get_args(given.annotation)
    kind = get_args(kind)[0] if isinstance(kind, types.UnionType) else kind
    settings = note.settings | {"required": given.default is given.empty}
    if get_origin(kind) is list:
        (kind,), settings["multiple"] = get_args(kind), True
    if note.bounds:
        kind = (click.IntRange if kind is int else click.FloatRange)(**note.bounds)
    settings["type"] = click.Path(path_type=Path) if kind is Path else kind
    if given.default not in (None, given.empty):
        settings["default"] = given.default
    if isinstance(note, Argument):
        return click.Argument([given.name], **settings)
    flags = note.flags or [f"--{given.name.replace('_', '-')}"]
    return click.Option([*flags, given.name], is_flag=kind is bool, show_default=True, **settings)


def parameters_of(command: Callable[..., None]) -> list[click.Parameter]:
    return [*map(_parameter, inspect.signature(command).parameters.values())]
