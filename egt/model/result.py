"""The figures of a strategy: one record, which the JSON output, the file and the page all read."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Evaluation:
    """In the first player's payoff. Given one player's strategy, only that bound is not None."""

    value: float | None
    value_bounds: tuple[float | None, float | None]
    nash_conv: float | None
    exploitability: float | None
    abstract: bool = False  # whether these are the figures of a game with its cards in buckets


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
    regularised_gap: float | None = None  # at a temperature, the NashConv of the composite problem

    def as_json(self, history: bool = False) -> dict[str, Any]:
        """The fields that apply."""
        fields = dataclasses.fields(Result if self.status else Evaluation)
        figures = {field.name: getattr(self, field.name) for field in fields}
        unwanted = () if history else ("history",)
        return {k: v for k, v in figures.items() if v is not None and k not in unwanted}

    @staticmethod
    def from_json(figures: Mapping[str, Any]) -> "Result":
        known = {f.name: figures[f.name] for f in dataclasses.fields(Result) if f.name in figures}
        known["value_bounds"] = tuple(known["value_bounds"])
        known["history"] = tuple(map(tuple, known.get("history", ())))
        return Result(**known)
