"""The methods, by name, and the options that each takes."""

import functools
import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

from egt.core.visits.prox import DISTANCES
from egt.core.workspace import Workspace
from egt.solvers.cfr import CfrPlus, DiscountedCfr, PredictiveCfrPlus
from egt.solvers.egt import ExcessiveGap
from egt.solvers.egt_classic import ClassicExcessiveGap
from egt.solvers.lp import LinearProgram
from egt.solvers.method import Method
from egt.solvers.mirror_prox import MirrorProx
from egt.solvers.smoothing import Smoothing
from egt.solvers.temperature import Tempered
from egt.support.errors import EgtError, did_you_mean, quoted

METHODS: dict[str, type[Method]] = {
    "egt": ExcessiveGap,
    "dcfr": DiscountedCfr,
    "cfr+": CfrPlus,
    "pcfr+": PredictiveCfrPlus,
    "lp": LinearProgram,
    "egt-classic": ClassicExcessiveGap,
    "smoothing": Smoothing,
    "mirror-prox": MirrorProx,
}


class Recipe(NamedTuple):
    name: str
    identity: str  # the name with the options: what a checkpoint must match
    make: Callable[[Workspace], Method]
    kind: type[Method]


def _known(what: str, name: Any, choices: dict[str, Any]) -> str:
    if (text := str(name).lower()) not in choices:
        hint = did_you_mean(text, choices)
        raise EgtError(f"there is no {what} {quoted(name)}; choose from {', '.join(choices)}{hint}")
    return text


def choose_method(name: str, prox: str | None = None, temperature: float | None = None) -> Recipe:
    kind = METHODS[name := _known("method", name, METHODS)]
    if prox is not None and not kind.takes_prox:
        raise EgtError(f"the method {name} has no prox-function to choose")
    prox = _known("prox-function", prox or "entropy", DISTANCES)
    options: dict[str, Any] = {"distance": DISTANCES[prox]} if kind.takes_prox else {}
    identity = f"{name} {prox}" if kind.takes_prox else name
    if temperature is not None:
        if not isinstance(temperature, numbers.Real) or not 0 < float(temperature) < math.inf:
            raise EgtError(f"temperature must be a positive number, not {quoted(temperature)}")
        if name not in ("egt", "mirror-prox") or prox != "entropy":
            raise EgtError(
                "a temperature is solved by mirror-prox with entropy; leave those two out"
            )
        name, kind, options["temperature"] = "mirror-prox", Tempered, float(temperature)
        identity = f"{name} {prox} {float(temperature)!r}"
    return Recipe(name, identity, functools.partial(kind, **options), kind)
