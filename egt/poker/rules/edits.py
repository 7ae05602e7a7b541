"""Checks the lines of `add` and `remove` against the tree that they change."""

import dataclasses
import re

from egt.poker.rules.betting import OVER, Betting, tidied
from egt.poker.rules.definition import Definition
from egt.poker.rules.history import replay, where
from egt.poker.rules.key_table import KeyTable
from egt.support.errors import GameError, quoted


def with_edits(definition: Definition, top: KeyTable) -> Definition:
    """Lines are added first, and then removed."""
    if not top.keys.keys() & {"add", "remove"}:
        return definition
    for key in ("add", "remove"):
        with top.reading(key):
            betting = Betting(definition)
            typed = typed_lines(top.keys.get(key, []))
            if key == "remove":
                typed = [each for line in typed for each in _with_every_amount(betting, line)]
            lines = {_written(betting, line) for line in typed}
            edited = dataclasses.replace(definition, **{key: tuple(sorted(lines))})  # type: ignore[arg-type]
            tree = Betting(edited) if key == "add" else betting
            for line in sorted(lines):
                _require_in_tree(tree, line, key)
            definition = edited
    with top.reading("remove"):
        _require_actions_left(Betting(definition))
    return definition


def typed_lines(value: object) -> list[str]:
    if isinstance(value, str):
        return [] if value.strip().lower() == "none" else re.findall(r"[^\s,;]+", value)
    if not isinstance(value, list | tuple) or not all(isinstance(line, str) for line in value):
        raise GameError(f'must be a list of betting lines, like ["cr120"], not {quoted(value)}')
    return list(value)


def _with_every_amount(betting: Betting, typed: str) -> list[str]:
    """In no-limit, a last `r` with no amount stands for every bet and raise there."""
    if not (line := tidied(typed)).endswith("r"):
        return [typed]
    state = replay(betting, line[:-1], Betting.is_legal).state
    totals = () if state.player == OVER else betting.choices(state)[1]
    return [line[:-1] + betting.raise_to(state, total) for total in totals] or [typed]


def _written(betting: Betting, typed: str) -> str:
    """A legal line, with a / after each round but for its last."""
    steps, written, _ = replay(betting, typed, Betting.is_legal)
    if not steps:
        raise GameError(f"{quoted(typed)} is not a betting line, like cr120 or cc/r50")
    return written.rstrip("/")


def _require_in_tree(betting: Betting, line: str, key: str) -> None:
    for history, state, action in replay(betting, line).steps:
        passive, totals = betting.choices(state)
        if action not in passive and (
            action[0] != "r" or betting.total_of(state, action) not in totals
        ):
            remedy = f"; add {quoted(history + action)} too" * (key == "add")
            actions = ", ".join(betting.actions(state)[:12])
            raise GameError(
                f"{quoted(line)} {'follows a line that is' if remedy else 'is'} not in the tree: "
                f"the actions {where(history)} are {actions}{remedy}"
            )


def _require_actions_left(betting: Betting) -> None:
    removed = set(betting.definition.remove)
    for line in betting.definition.remove:
        *path, (history, state, _) = replay(betting, line).steps
        gone = any(before + action in removed for before, _, action in path)
        if not (gone or any(betting.choices(state))):
            raise GameError(
                f"{quoted(line)} leaves player {state.player} no action {where(history)}"
            )
