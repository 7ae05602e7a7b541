"""What a method works with: a problem, bound to a precision, threads and scratch space."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from egt.core.cpu.jit import specialised
from egt.core.cpu.sweeps import CHANNELS, sweep_backward, sweep_forward
from egt.core.cpu.threads import Team
from egt.core.layout import LANES, aligned_zeros
from egt.core.problem import Problem
from egt.core.ranks import MpiRanks, Ranks
from egt.core.treeplex import RUNGS, Phase, Treeplex
from egt.core.visits.responses import BestResponse, Expectation, Normalise, UniformValues
from egt.support.arrays import PLAYERS, Array


class Domain:
    """One player's treeplex, with its locks, ready to sweep."""

    def __init__(
        self, treeplex: Treeplex, locks: Array | None, dtype: DTypeLike, team: Team, ranks: Ranks
    ) -> None:
        self.treeplex, self.dtype, self._team = treeplex, np.dtype(dtype), team
        self.tiny = 4 * float(np.sqrt(np.finfo(self.dtype.name).tiny))  # its square is still normal
        self.nothing = np.zeros(0, dtype)
        self.locks = self.nothing if locks is None else locks.astype(dtype, copy=False)
        self._structure = (treeplex.blocks, treeplex.shapes, treeplex.links, self.locks)
        self._entries = aligned_zeros(team.size * 4 * LANES, dtype)
        self._channels: dict[int, tuple[tuple[Array, ...], list[Array]]] = {}
        # Workers' private slots lie a page apart, or the processor's prefetcher has them collide.
        self._private_size = 2 * int(treeplex.blocks[:, RUNGS].max(initial=0) + 65) * LANES
        self._ranks, phases = ranks, list(treeplex.phases)
        if isinstance(ranks, MpiRanks):
            blocks, parallel = phases.pop()  # the exchange comes right after the last stage
            cut = treeplex.last_stage
            phases += [
                Phase(range(blocks.start, cut), False),
                Phase(range(cut, blocks.stop), parallel),
            ]
            self._boundary = _boundary(treeplex, ranks)
        sizes = (treeplex.inner_size, self._private_size)
        self._backward = []
        for blocks, parallel in reversed(phases):
            order = (blocks.start, 1) if parallel else (blocks.stop - 1, -1)
            self._backward.append((range(len(blocks)), parallel, (*self._structure, order + sizes)))

    def vector(self, value: float = 0.0) -> Array:
        """A new vector over sequences."""
        return self._filled(self.treeplex.size, value)

    def infoset_vector(self, value: float = 0.0) -> Array:
        return self._filled(self.treeplex.infosets, value)

    def _filled(self, size: int, value: float) -> Array:
        vector = aligned_zeros(size, self.dtype)
        if value:
            vector.fill(value)
        return vector

    def sweep(self, visit: Any) -> float:
        """Apply a visit backward. Returns its value, less the empty sequence's own gradient."""
        first = visit[0]  # in a visit that has a distance, it comes first
        kind: tuple[Any, ...] = (
            self.dtype.char,
            type(visit),
            type(first),
            isinstance(first, tuple) and type(first[0]),
        )
        kernel, count = specialised(sweep_backward, kind), CHANNELS[kind[1]]
        below, roots = self._channels.get(count) or self._make_channels(count)
        sharded = self._ranks.size > 1
        for tasks, parallel, structure in self._backward:
            self._team.run(kernel, tasks, parallel, *structure, below, visit)
            if sharded:
                sharded = False
                self._exchange(below)
        value = sum(roots[0].tolist())
        for root in roots:
            root.fill(0)
        return self._ranks.first(value)  # so that all decide alike, even on unlike processors

    def _make_channels(self, count: int) -> tuple[tuple[Array, ...], list[Array]]:
        """Scratch space for a sweep, and the part of each channel where its value arrives."""
        size = self.treeplex.inner_size + self._team.size * self._private_size
        below = tuple(self._filled(size, 0.0) for _ in range(count))
        self._channels[count] = below, [channel[:LANES] for channel in below]
        return self._channels[count]

    def _exchange(self, below: tuple[Array, ...]) -> None:
        assert isinstance(self._ranks, MpiRanks)
        for rungs in (channel.reshape(-1, LANES) for channel in below):
            rungs[self._boundary] = self._ranks.total(rungs.take(self._boundary, axis=0))

    def realize(self, behaviour: Array) -> Array:
        """Turn behaviour, in place, into its realization plan."""
        behaviour[:LANES] = 1
        kernel = specialised(sweep_forward, self.dtype.char)
        for blocks, parallel in self.treeplex.phases:
            self._team.run(kernel, blocks, parallel, *self._structure, self._entries, behaviour)
        return behaviour

    def behaviour(self, plan: Array, out: Array, floor: float = 0.0) -> Array:
        self.sweep(Normalise(plan, out, floor, self.tiny))
        return out

    def best_response(self, gradient: Array, choice: Array | None = None) -> float:
        """max <gradient, x>. `choice`, if given, gets a pure behaviour that attains it."""
        visit = BestResponse(gradient, self.nothing if choice is None else choice)
        return self.sweep(visit) + float(gradient[0])

    def expected(self, gradient: Array, behaviour: Array) -> float:
        """<gradient, x> for x the behaviour's plan. `gradient` gets the counterfactual values."""
        return self.sweep(Expectation(gradient, behaviour)) + float(gradient[0])


def _boundary(treeplex: Treeplex, ranks: MpiRanks) -> Array:
    """The inner rungs, of LANES entries each, that any rank's last stage links to."""
    linked = np.zeros(treeplex.inner_size // LANES, np.int32)
    for _, parents, _ in treeplex.infoset_batches(treeplex.last_stage):
        linked[parents[parents < treeplex.inner_size] // LANES] = 1
    return np.flatnonzero(ranks.total(linked))


class Workspace:
    def __init__(
        self, problem: Problem, dtype: DTypeLike = np.float64, threads: int | None = None
    ) -> None:
        self.problem, self.dtype, self.team = (
            problem,
            np.dtype(dtype),
            Team(threads, problem.ranks.neighbours),
        )
        self.domains = [
            Domain(problem.treeplexes[p], problem.locks[p], dtype, self.team, problem.ranks)
            for p in PLAYERS
        ]
        self.products = 0
        self._multiply = problem.payoff.bind(dtype, self.team)

    def gradient(
        self, player: int, plan: Array, out: Array | None = None, absolute: bool = False
    ) -> Array:
        """The player's payoff gradient against the opponent's `plan`."""
        if out is None:
            out = self.domains[player].vector()
        self._multiply(player, plan, out, absolute)
        self.products += 1
        return out

    def uniform_masses(self, player: int, scratch: Array | None = None) -> Array:
        """Each infoset's counterfactual value under |A|, when both players play uniformly."""
        domain, other = self.domains[player], self.domains[1 - player]
        magnitude = self.gradient(player, other.realize(other.vector(1.0)), scratch, absolute=True)
        domain.sweep(UniformValues(magnitude, masses := domain.infoset_vector()))
        return masses

    def nash_conv(self, plans: Sequence[Array], scratch: Array | None = None) -> float:
        """Two products, and two best responses."""
        gradients = (self.gradient(player, plans[1 - player], scratch) for player in PLAYERS)
        return sum(d.best_response(g) for d, g in zip(self.domains, gradients, strict=True))
