"""What a method works with: a problem, bound to a precision, threads and scratch space."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.sweeps import Average
from egt.core.cpu.threads import Operation, Pass, Program, Team
from egt.core.domain import Domain
from egt.core.layout import LANES, aligned_zeros
from egt.core.problem import EVERY_STEP, Operands, Problem, Worth
from egt.core.rests import Rota
from egt.core.storage import Stored
from egt.core.visits.plays import Odds, Tabled
from egt.core.visits.responses import BestResponse, Expectation, PlanValue, UniformValues
from egt.support.arrays import PLAYERS, Array

_FAINT = 1e-12


class Workspace:
    def __init__(
        self,
        problem: Problem,
        dtype: DTypeLike = np.float64,
        threads: int | None = None,
        narrow: bool = False,
    ) -> None:
        """If `narrow`, the vectors from `Domain.stored` keep their pieces in 16 bits."""
        self.problem, self.dtype, self.narrow = problem, np.dtype(dtype), narrow
        self.team = Team(threads, problem.ranks.neighbours)
        self.domains = [
            Domain(problem.treeplexes[p], problem.locks[p], dtype, narrow, self.team, problem.ranks)
            for p in PLAYERS
        ]
        self.products = 0
        self.totals = np.zeros(4)  # where the values of `exchange` arrive
        self._product = problem.payoff.bind(dtype, self.team)

    def gradient(
        self, player: int, plan: Array, out: Array | None = None, absolute: bool = False
    ) -> Array:
        """The player's payoff gradient against the opponent's plan, both as whole vectors.

        `out` must hold zeros, or an earlier gradient of this player's.
        """
        out = self.domains[player].vector() if out is None else out
        operands = Operands(player, plan, out, absolute)
        operations = self._product.trunk(operands)
        if pieces := self.problem.treeplexes[player].pieces:
            call = self._product.pieces(operands)
            operations.append(Pass(call, range(len(pieces.spans)), True))
        self.team.run(operations)
        self.products += 1
        return out

    def exchange(
        self,
        player: int,
        play: Any,
        *visits: Any,
        average: Average | None = None,
        total: int = 0,
        absolute: bool = False,
        rota: Rota | None = None,
    ) -> list[Operation]:
        """The operations in which the opponent plays, and the player visits the gradient.

        Each piece is played, multiplied and visited while it is in cache, so neither the plan nor
        the gradient is ever whole. The visits' values are added to `totals`, from `total` on.
        """
        own, other = self.domains[player], self.domains[1 - player]
        plan, gradient = self._trunk_plan, self._trunk_gradients[player]
        operations = other.trunk_plays(play, plan, average)
        if own.treeplex.pieces:
            size, plans, gradients = self._scratch
            steps = rota.units.steps if rota else [EVERY_STEP] * 2
            calls = [
                other.piece_plays(play, plan, plans, average, size, steps[1 - player]),
                self._product.pieces(
                    Operands(player, plans, gradients, absolute, steps[player], size)
                ),
                *(
                    own.piece_visits(v, gradients, n, size, steps[player])
                    for n, v in enumerate(visits)
                ),
            ]
            operations += [rota.calling_up(player, plan)] if rota else []
            operations.append(own.over_pieces(calls))
            operations += [rota.standing_in(player, own.piece_values)] if rota else []
        product = self._product.trunk(Operands(player, plan, gradient, absolute))
        operations += self._shared(product, gradient)
        for n, visit in enumerate(visits):
            operations += own.trunk_visits(visit, gradient, self.totals, total + n, n)
        return operations

    def _shared(self, product: list[Operation], gradient: Array) -> list[Operation]:
        """Where all ranks have the same trunk, each does a part of its product, all-ins and all."""
        ranks = self.problem.ranks
        if ranks.size == 1 or not self.problem.treeplexes[0].pieces:
            return product
        (whole,) = product
        assert isinstance(whole, Pass)
        first, end = (len(whole.tasks) * n // ranks.size for n in (ranks.rank, ranks.rank + 1))
        part = whole._replace(tasks=whole.tasks[first:end])
        return [lambda: gradient.fill(0), part, lambda: ranks.total(gradient)]

    def run(self, program: Program, products: int, times: int = 1) -> list[float]:
        """Run a program of so many products, so many times, and return the totals over all runs."""
        self.totals.fill(0)
        program.run(times)
        self.products += products * times
        return [self.problem.ranks.first(total) for total in self.totals.tolist()]

    def once(self, player: int, play: Any, *visits: Any, **options: Any) -> list[float]:
        """Run one `exchange`, and return its visits' values."""
        program = Program(self.team, self.exchange(player, play, *visits, **options))
        return self.run(program, 1)[:2]

    def release(self) -> None:
        """Free the scratch space, once no program holds it. It is made again if it is needed."""
        for name in ("_trunk_plan", "_trunk_gradients", "_scratch"):
            vars(self).pop(name, None)

    @functools.cached_property
    def _trunk_plan(self) -> Array:
        plan = aligned_zeros(max(domain.treeplex.trunk[0] for domain in self.domains), self.dtype)
        plan[:LANES] = 1
        return plan

    @functools.cached_property
    def _trunk_gradients(self) -> list[Array]:
        """One for each player, since a product writes only the entries that can be nonzero."""
        return [aligned_zeros(domain.treeplex.trunk[0], self.dtype) for domain in self.domains]

    @functools.cached_property
    def _scratch(self) -> tuple[int, Array, Array]:
        """The entries that each worker has for a piece, and room for its plan and its gradient."""
        size = max(int(np.diff(d.treeplex.piece_starts).max()) for d in self.domains) + 64 * LANES
        plans, gradients = (aligned_zeros(self.team.size * size, self.dtype) for _ in range(2))
        return size, plans, gradients

    def masses(self, player: int, zeros: Stored, out: Stored, share: float = 1.0) -> Stored:
        """Each infoset's counterfactual value under |A|, when both players play uniformly.

        `zeros` is any vector of the opponent's that holds nothing else.
        """
        play = Odds(self.domains[1 - player].split(zeros), 1.0)
        visit = UniformValues(self.domains[player].split(out, infosets=True), share)
        self.once(player, play, visit, absolute=True)
        return out

    def play_tables(self, tables: Sequence[Array], plans: Sequence[Stored]) -> None:
        """Overwrite the plans with the tables'. Rows that these never reach survive, faintly."""
        share, dither = np.array([[1], [0.5]], self.dtype)
        for player, (domain, table) in enumerate(zip(self.domains, tables, strict=True)):
            play = Tabled(table, domain.treeplex.places, _FAINT)
            self.once(1 - player, play, average=Average(domain.split(plans[player]), share, dither))

    def measuring(self, plans: Sequence[Stored]) -> Program:
        """A program of two products, for `measure`."""
        operations = []
        for player, (own, other) in enumerate(zip(self.domains, self.domains[::-1], strict=True)):
            play = Odds(other.split(plans[1 - player]), other.tiny, True)
            visits: list[object] = [BestResponse(own.nothing)]
            if not self.problem.is_zero_sum:
                visits.append(PlanValue(own.split(plans[player]), own.tiny))
            operations += self.exchange(player, play, *visits, total=2 * player)
        return Program(self.team, operations)

    def measure(self, measuring: Program) -> float:
        """What both best responses gain. In a zero-sum game the plans' own values cancel."""
        first, own, second, other = self.run(measuring, 2)
        return first + second - (own + other)

    def nash_conv(self, plans: Sequence[Stored]) -> float:
        return self.measure(self.measuring(plans))

    def certify(self, tables: Sequence[Array | None]) -> Worth:
        """The tables' exact worth, in payoff. No whole vector of a game in pieces is held."""
        assert self.dtype == np.float64
        problem, nothing = self.problem, np.zeros(0)
        places = [treeplex.places for treeplex in problem.treeplexes]
        best: list[float | None] = [None, None]
        values = best.copy()
        for player, (own, other) in enumerate(zip(tables, tables[::-1], strict=True)):
            if other is None:
                continue
            visits: list[object] = [BestResponse(nothing)]
            if valued := own is not None and not (player and problem.is_zero_sum):
                visits.append(Expectation(np.asarray(own), places[player], nothing, 0))
            found = self.once(player, Tabled(np.asarray(other), places[1 - player], 0.0), *visits)
            offset = (1 - 2 * player) * problem.offset
            best[player], expected = (offset + problem.scale * each for each in found)
            values[player] = expected if valued else None
        return Worth(values, best, problem.constant)
