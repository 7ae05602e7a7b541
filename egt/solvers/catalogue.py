"""The methods, by name, and the options that each takes."""

import dataclasses
import math
import numbers
import pkgutil
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NamedTuple

from egt.support.errors import EgtError, did_you_mean, quoted
from egt.support.parsing import parse_number
from egt.support.wording import Units

if TYPE_CHECKING:
    from egt.core.problem import Problem
    from egt.solvers.method import Method, Settings

# Each is imported only when it is chosen.
METHODS = {
    "egt": "egt.solvers.egt.method:ExcessiveGap",
    "dcfr": "egt.solvers.cfr:DiscountedCfr",
    "cfr": "egt.solvers.cfr:PlainCfr",
    "cfr+": "egt.solvers.cfr:CfrPlus",
    "pcfr+": "egt.solvers.cfr:PredictiveCfrPlus",
    "lp": "egt.solvers.lp:LinearProgram",
    "egt-classic": "egt.solvers.egt_classic:ClassicExcessiveGap",
    "smoothing": "egt.solvers.smoothing:Smoothing",
    "mirror-prox": "egt.solvers.mirror_prox:MirrorProx",
}
_TEMPERED = "egt.solvers.temperature:Tempered"
_LOPSIDED = 1e-4  # a typical payoff over the largest
_QUICK_FOR_LP = 5_000  # sequences of a player
_EXACT_TARGET = "1e-5%"  # an exploitability below this is put down to rounding
PROXES = ("entropy", "euclidean")


class Recipe(NamedTuple):
    """A method with its settings."""

    name: str
    kind: "type[Method[Any, Any]]"
    settings: "Settings"

    @property
    def temperature(self) -> float | None:
        return getattr(self.settings, "temperature", None)

    @property
    def identity(self) -> str:
        """The name with the user's options: what a checkpoint must match."""
        options = (getattr(self.settings, "prox", None), self.temperature)
        return " ".join([self.name, *(str(option) for option in options if option)])

    @property
    def is_default(self) -> bool:
        return self == choose_method("egt")

    def default_target(self, units: Units) -> float | str:
        """Only the default method can afford a small game's tight target."""
        if self.kind.exact:
            return units.tight_target or _EXACT_TARGET
        if self.is_default and units.tight_target:
            return units.tight_target
        return units.default_target

    def changed(self, **settings: Any) -> "Recipe":
        return self._replace(settings=dataclasses.replace(self.settings, **settings))


def _known(what: str, name: Any, choices: Collection[str]) -> str:
    if (text := str(name).lower()) not in choices:
        hint = did_you_mean(text, choices)
        raise EgtError(f"there is no {what} {quoted(name)}; choose from {', '.join(choices)}{hint}")
    return text


def _recipe(name: str, where: str) -> Recipe:
    kind = pkgutil.resolve_name(where)
    return Recipe(name, kind, kind.defaults)


def _with_parameters(recipe: Recipe, text: str) -> Recipe:
    """Those that are not the defaults join its name."""
    name, limits, given = recipe.name, recipe.kind.parameters, dict[str, float]()
    for item in filter(str.strip, text.split(",")):
        key, _, value = (part.strip().lower() for part in item.partition("="))
        if not limits:
            raise EgtError(f"the method {name} has no parameters, so not {quoted(item)}")
        least, most = limits[_known(f"parameter of {name}", key, limits)]
        number = float(value) if value in ("inf", "-inf") else parse_number(value)
        if key in given or number is None or not least <= number <= most:
            wanted = f"give {key} once, as a number from {least:g} to {most:g}"
            raise EgtError(f"the method {name}: {wanted}, unlike {quoted(item)}")
        given[key] = number
    changed = (
        key for key in limits if key in given and given[key] != getattr(recipe.settings, key)
    )
    if listed := ",".join(f"{key}={given[key]:.15g}" for key in changed):
        return recipe.changed(**given)._replace(name=f"{name}:{listed}")
    return recipe


def choose_method(name: str, prox: str | None = None, temperature: float | None = None) -> Recipe:
    name, _, parameters = str(name).partition(":")
    name = _known("method", name.strip(), METHODS)
    recipe = _with_parameters(_recipe(name, METHODS[name]), parameters)
    if prox is not None:
        if not hasattr(recipe.settings, "prox"):
            raise EgtError(f"the method {name} has no prox-function to choose")
        prox = _known("prox-function", prox or "entropy", PROXES)
        recipe = recipe.changed(prox=prox, prox_is_chosen=True)
    if temperature is None:
        return recipe
    if not isinstance(temperature, numbers.Real) or not 0 < float(temperature) < math.inf:
        raise EgtError(f"temperature must be a positive number, not {quoted(temperature)}")
    if name not in ("egt", "mirror-prox") or prox not in (None, "entropy"):
        raise EgtError("a temperature is solved by mirror-prox with entropy; leave those two out")
    return _recipe("mirror-prox", _TEMPERED).changed(temperature=float(temperature))


def suited(recipe: Recipe, problem: "Problem") -> Recipe:
    """The default method hands a lopsided problem to `lp`, if that can take it.

    There a play of one time in a billion can decide the game, which no iterative method resolves.
    """
    is_lopsided = problem.typical_payoff < _LOPSIDED
    return (is_lopsided and recipe.is_default and _exactly(problem)) or recipe


def fallback(recipe: Recipe, problem: "Problem") -> Recipe | None:
    """`lp` finishes a small problem on which the default method is slow, or stalls."""
    small = max(treeplex.table_size for treeplex in problem.treeplexes) <= _QUICK_FOR_LP
    return _exactly(problem) if small and recipe.is_default and problem.ranks.size == 1 else None


def _exactly(problem: "Problem") -> Recipe | None:
    from egt.solvers.lp import fits

    return choose_method("lp") if problem.is_zero_sum and fits(problem) else None
