"""The figures of a strategy: one record, which the JSON output, the file and the page all read."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

# For what is None only after certain calls, so that a type checker does not make all callers ask.
MaybeNone: TypeAlias = Any

_ROUNDING = 1e-7
_WORTH = ("value", "value_bounds", "nash_conv", "exploitability", "abstract")


@dataclass(frozen=True)
class Evaluation:
    """In the first player's payoff. What is not known is None.

    Given one player's strategy, only that bound is known. An estimate has only its `interval`.
    """

    value: float | None
    value_bounds: tuple[float | None, float | None]
    nash_conv: float | None
    exploitability: float | None
    abstract: bool = False  # whether these are the figures of a game with its cards in buckets
    exact: bool = True
    boards: tuple[int, int] | None = None  # classes of first board: those gone through, and all
    interval: tuple[float, float] | MaybeNone = None  # 95%: of `lower_bound`, or the exploitability
    lower_bound: float | None = None  # what a local best response won
    hands: int | None = None  # that it played
    estimate: float | None = None  # of the exploitability, from a sample of boards

    @staticmethod
    def of(
        value: float | None, low: float | None, high: float | None, abstract: bool = False
    ) -> "Evaluation":
        if low is None or high is None:
            return Evaluation(None, (low, high), None, None, abstract)
        return Evaluation(value, (low, high), high - low, (high - low) / 2, abstract)


def with_exact_interval(found: Evaluation) -> Evaluation:
    """For a sample that proved to be the whole: an interval that allows only for rounding."""
    if (figure := found.exploitability) is None:
        return found
    room = _ROUNDING * max(abs(bound or 0) for bound in found.value_bounds)
    return dataclasses.replace(found, interval=(max(figure - room, 0), figure + room))


@dataclass(frozen=True)
class Result:
    """A strategy's worth by exact best responses, and the solve that made it, if one did."""

    value: float
    value_bounds: tuple[float, float]
    nash_conv: float
    exploitability: float
    status: str = ""  # empty if no solve made the strategy
    method: str = ""
    target: float = 0.0
    iterations: int = 0
    products: int = 0
    seconds: float = 0.0
    setup_seconds: float = 0.0
    locked: bool = False  # if so, the figures are those of the game that the locks leave
    abstract: bool = False  # if so, they are those of the game with its cards in buckets
    # (seconds, products, exploitability) along the way, as the method estimated it
    history: tuple[tuple[float, int, float], ...] = field(default=(), repr=False)
    temperature: float | None = None
    regularised_gap: float | None = None  # the NashConv at that temperature, or with that tremble
    tremble: float | None = None

    def as_json(self, history: bool = False) -> dict[str, Any]:
        """The fields that apply."""
        names = [f.name for f in dataclasses.fields(Result)]
        figures = {name: getattr(self, name) for name in names if self.status or name in _WORTH}
        unwanted = () if history else ("history",)
        return {k: v for k, v in figures.items() if v is not None and k not in unwanted}

    @staticmethod
    def from_json(figures: Mapping[str, Any]) -> "Result":
        known = {f.name: figures[f.name] for f in dataclasses.fields(Result) if f.name in figures}
        known["value_bounds"] = tuple(known["value_bounds"])
        known["history"] = tuple(map(tuple, known.get("history", ())))
        return Result(**known)
