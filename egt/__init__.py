"""A solver for two-player zero-sum extensive-form games.

The names below are the whole public interface. Each is imported when first used, so that a bot
which only looks strategies up never loads numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from egt.errors import EgtError, EgtWarning, GameError, StrategyError, TooLargeError
    from egt.evaluation import Evaluation, best_response, evaluate
    from egt.exporting import export
    from egt.game import Game
    from egt.loading import load_game
    from egt.nodes import Chance, Decision, Terminal
    from egt.play.bot import Bot
    from egt.play.match import Match, match
    from egt.report.page import write_report
    from egt.solvers.smoothing import smoothing
    from egt.solving import Solution, solve
    from egt.strategy.openspiel import openspiel_bot, openspiel_policy
    from egt.strategy.sources import load_strategy
    from egt.strategy.strategy import Strategy
    from egt.tree.matrix import matrix_game
    from egt.tree.rules import build_game
    from egt.values import action_values

__version__ = "0.1.0"

_MODULES = {
    "errors": ("EgtError", "EgtWarning", "GameError", "StrategyError", "TooLargeError"),
    "evaluation": ("Evaluation", "best_response", "evaluate"),
    "game": ("Game",),
    "loading": ("load_game",),
    "nodes": ("Chance", "Decision", "Terminal"),
    "tree.matrix": ("matrix_game",),
    "tree.rules": ("build_game",),
    "values": ("action_values",),
    "play.bot": ("Bot",),
    "play.match": ("Match", "match"),
    "exporting": ("export",),
    "strategy.openspiel": ("openspiel_bot", "openspiel_policy"),
    "solvers.smoothing": ("smoothing",),
    "report.page": ("write_report",),
    "solving": ("Solution", "solve"),
    "strategy.sources": ("load_strategy",),
    "strategy.strategy": ("Strategy",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'egt' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"egt.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
