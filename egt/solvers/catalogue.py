"""The methods, by name."""

from collections.abc import Callable
from typing import NamedTuple

from egt.core.workspace import Workspace
from egt.errors import EgtError, did_you_mean, quoted
from egt.solvers.egt import ExcessiveGap
from egt.solvers.cfr import CfrPlus, DiscountedCfr, PredictiveCfrPlus
from egt.solvers.lp import LinearProgram
from egt.solvers.method import Method

METHODS: dict[str, type[Method]] = {
    "egt": ExcessiveGap,
    "dcfr": DiscountedCfr,
    "cfr+": CfrPlus,
    "pcfr+": PredictiveCfrPlus,
    "lp": LinearProgram,
}


class Recipe(NamedTuple):
    name: str
    identity: str  # the name with the options: what a checkpoint must match
    make: Callable[[Workspace], Method]
    kind: type[Method]


def choose_method(name: str) -> Recipe:
    if (kind := METHODS.get(name := str(name).lower())) is None:
        hint = did_you_mean(name, METHODS)
        raise EgtError(
            f"there is no method {quoted(name)}; the methods are {', '.join(METHODS)}{hint}"
        )
    return Recipe(name, name, kind, kind)
