"""The figures of a strategy: one record, which the JSON output, the file and the page all read."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

from egt.core.problem import Worth
from egt.support.errors import StrategyError

# For what is None only after certain calls, so that a type checker does not make all callers ask.
MaybeNone: TypeAlias = Any

_ROUNDING = 1e-7


@dataclass(frozen=True)
class Certificate:
    """A strategy's worth by exact best responses, in the first player's payoff.

    Given one player's strategy, only that player's bound is known, and the rest are None. A game
    that is not zero-sum has no bounds.
    """

    value: float | MaybeNone = None
    value_bounds: tuple[float | MaybeNone, float | MaybeNone] | MaybeNone = (None, None)
    nash_conv: float | MaybeNone = None
    exploitability: float | MaybeNone = None
    abstract: bool = False  # whether these are the figures of a game with its cards in buckets
    values: tuple[float, float] | MaybeNone = None  # each player's own

    @classmethod
    def of(cls, worth: Worth, **fields: Any) -> Self:
        """The figures are put in order, whatever their rounding."""
        figures: Any = *worth.values, *worth.best
        value, second, high, second_best = figures
        if worth.constant is None:
            if value is None:
                raise StrategyError("with rake or prizes, a measurement needs both players' rows")
            gain = max(high - value, 0.0) + max(second_best - second, 0.0)
            return cls(value, None, gain, gain / 2, values=(value, second), **fields)
        low = None if second_best is None else 0 - second_best
        if low is None or high is None:
            return cls(None, (low, high), **fields)
        high = max(low, high)
        value = None if value is None else min(max(value, low), high)
        values = None if value is None else (value, worth.constant - value)
        return cls(value, (low, high), high - low, (high - low) / 2, values=values, **fields)


@dataclass(frozen=True)
class Evaluation(Certificate):
    """A certificate, or an estimate in its place. What is not known is None."""

    exact: bool = True
    boards: tuple[int, int] | MaybeNone = None  # classes of first board: those done, and all
    interval: tuple[float, float] | MaybeNone = None  # 95%: of `lower_bound`, or the exploitability
    lower_bound: float | MaybeNone = None  # what a local best response won
    hands: int | MaybeNone = None  # that it played
    estimate: float | MaybeNone = None  # of the exploitability, from a sample of boards


def with_exact_interval(found: Evaluation) -> Evaluation:
    """For a sample that proved to be the whole: an interval that allows only for rounding."""
    if (figure := found.exploitability) is None:
        return found
    room = _ROUNDING * max(abs(bound or 0) for bound in found.value_bounds or found.values)
    return dataclasses.replace(found, interval=(max(figure - room, 0), figure + room))


@dataclass(frozen=True)
class Result(Certificate):
    """A certificate, with the solve that made the strategy, if one did."""

    status: str = ""  # empty if no solve made the strategy
    method: str = ""
    target: float = 0.0
    iterations: int = 0
    products: int = 0
    seconds: float = 0.0
    setup_seconds: float = 0.0
    locked: bool = False  # if so, the figures are those of the game that the locks leave
    # (seconds, products, exploitability) along the way, as the method estimated it
    history: tuple[tuple[float, int, float], ...] = field(default=(), repr=False)
    temperature: float | None = None
    regularised_gap: float | None = None  # the NashConv at that temperature, or with that tremble
    tremble: float | None = None
    # If one player is locked: what the other wins beyond the equilibrium's value, and what it
    # would lose below that value to a best response.
    gain: float | MaybeNone = None
    risk: float | MaybeNone = None

    @property
    def own_gap(self) -> float:
        """The gap that its solve was closing: with a temperature or a tremble, not the NashConv."""
        return self.nash_conv if self.regularised_gap is None else self.regularised_gap

    def as_json(self, history: bool = False) -> dict[str, Any]:
        """The fields that apply."""
        fields = dataclasses.fields(Result if self.status else Certificate)
        figures = {field.name: getattr(self, field.name) for field in fields}
        unwanted = () if history else ("history",)
        nullable = "value_bounds", *(("gain", "risk") if self.locked else ())
        return {
            k: v
            for k, v in figures.items()
            if (v is not None or k in nullable) and k not in unwanted
        }

    @staticmethod
    def from_json(figures: Mapping[str, Any], constant: float = 0.0) -> "Result":
        known = {f.name: figures[f.name] for f in dataclasses.fields(Result) if f.name in figures}
        known["value_bounds"] = known["value_bounds"] and tuple(known["value_bounds"])
        if (value := known.get("value")) is not None:
            known["values"] = tuple(known.get("values", (value, constant - value)))
        known["history"] = tuple(map(tuple, known.get("history", ())))
        return Result(**known)
