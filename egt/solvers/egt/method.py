"""The default method's state, and the order of its steps, measurements and restarts."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from egt.core.cpu.sweeps import Average
from egt.core.cpu.threads import Operation, Pass, record
from egt.core.domain import Domain
from egt.core.rests import Held, Patience, Rota, Units
from egt.core.storage import Split
from egt.core.visits.plays import Odds
from egt.solvers.egt.kernels import (
    FIRST_ODDS,
    Pace,
    Recentre,
    Respond,
    Side,
    Step,
    begin_step,
    end_step,
)
from egt.solvers.egt.settings import EgtSettings, fitted
from egt.solvers.method import FusedMethod, progress_of
from egt.solvers.state import State

_SHORTEST_EPOCH, _SHORTEST_SPACING = 7, 8  # in steps


@dataclass(kw_only=True, slots=True)
class EgtState(State):
    version: ClassVar[int] = 3
    sides: list[Side]
    held: list[Held]  # empty unless the game is in pieces
    usual_stake: float = 0.0  # the mean for a rung, at the last measurement; 0 if none may rest
    pace: Pace = Pace()
    gap: float | None = None  # None until it is measured
    first_gap: float = 0.0
    last_gap: float = 0.0  # when a measurement was last due
    epoch_gap: float | None = 0.0  # at the epoch's start; None if a restart is needed
    next_due: int = 0  # an iteration


def _latest(domain: Domain) -> tuple[Split, Split]:
    """Room for a Side's odds and advantages."""
    return domain.stored(infosets=-1), domain.stored(signed=True, infosets=-1)


class ExcessiveGap(FusedMethod[EgtSettings, EgtState]):
    defaults = EgtSettings()

    def start(self) -> EgtState:
        space = self.space
        self.settings = settings = fitted(self.settings, space.problem)
        self._pace, self._controls = record(Pace()), record(settings.controls(1.0, 0.0))
        self._iterations, self._patience = np.zeros(1), record(Patience())
        sides = [
            Side(domain.stored(), *_latest(domain), domain.stored(actions=0, infosets=1))
            for domain in space.domains
        ]
        for player, side in enumerate(sides):
            space.masses(player, sides[1 - player].average, side.weight, settings.mass_share)
        treeplexes = space.problem.treeplexes
        self._units = Units(treeplexes) if treeplexes[0].pieces else None
        held = self._units.nothing_held(space.dtype) if self._units else []
        self.state = state = EgtState(sides=sides, held=held)
        self._make_uniform()
        state.first_gap = state.epoch_gap = self.measure()
        return state

    def exchanges(self) -> list[Operation]:
        space, sides, ranks = self.space, self.state.sides, self.space.problem.ranks
        step = record(Step(), space.dtype)
        beginning = begin_step.bind(self._pace, self._controls, self._iterations, step)
        operations: list[Operation] = [Pass(beginning)]
        rota = Rota(self._units, self.state.held, self._patience) if self._units else None
        for player, domain in enumerate(space.domains):
            own, other = sides[player], sides[1 - player]
            vectors = own.odds, own.advantage, own.weight
            operations += space.exchange(
                player,
                Odds(other.odds, 0.0, first=FIRST_ODDS),
                Respond(self.settings.distance, *vectors, step, player == 0, domain.tiny),
                average=Average(other.average, step["share"], step["dither"]),
                total=player,
                rota=rota,
            )
        if ranks.size > 1:  # so that all pace alike, on unlike processors
            operations.append(
                lambda: space.totals.fill(ranks.first(space.totals[:2].mean().item()))
            )
        return [*operations, Pass(end_step.bind(self._pace, self._controls, space.totals))]

    def advance(self, most: int) -> None:
        state, settings = self.state, self.settings
        if self.due():
            before, state.last_gap = state.last_gap, self.measure()
            if self._epoch_is_over():
                self._restart()
            is_gaining = state.last_gap < settings.resting_gain * before
            state.usual_stake = self._usual_stake() if is_gaining else 0.0
            spacing = round(settings.spacing * state.iterations**0.5)
            state.next_due = state.iterations + max(spacing, _SHORTEST_SPACING)
        progress = progress_of(state.last_gap, state.first_gap)
        controls = settings.controls(progress, state.last_gap)
        self._controls[0] = controls._replace(least=max(controls.least, self._least_share))
        self._pace[0], self._iterations[0] = state.pace, state.iterations
        self._patience[0] = settings.patience(state.usual_stake, progress)
        self.take_steps(min(most, state.next_due - state.iterations))
        state.pace, state.gap = Pace(*self._pace.item()), None

    def _usual_stake(self) -> float:
        if not self._units:
            return 0.0
        held, ranks = self.state.held, self.space.problem.ranks
        stakes = sum(np.sum(held[p].size * held[1 - p].now, dtype=np.float64) for p in (0, 1))
        stakes, work = ranks.total(np.array([stakes / 2, self._units.work.sum()]))
        return float(np.float32(stakes / work))  # rounded, to be the same however ranks share it

    @property
    def _least_share(self) -> float:
        """With less for an action, the odds could not be stored."""
        return 2.0**-31 if self.space.narrow else self.space.domains[0].tiny

    def _epoch_is_over(self) -> bool:
        state, settings = self.state, self.settings
        return (
            state.epoch_gap is None
            or state.last_gap < settings.restart_gain * state.epoch_gap
            or state.pace.steps > max(_SHORTEST_EPOCH, settings.restart_share * state.iterations)
        )

    def _restart(self) -> None:
        state, settings, pace = self.state, self.settings, self.state.pace
        recency, floor = settings.recency_and_floor(progress_of(state.last_gap, state.first_gap))
        recency = recency if pace.steps else 0.0  # a warm start has no latest behaviour
        for domain, side in zip(self.space.domains, state.sides, strict=True):
            domain.sweep(
                Recentre(side, recency, floor, self._least_share, settings.kept, domain.tiny)
            )
        carried = max(settings.carry, settings.carry_share * state.iterations)
        state.pace = Pace(eta=pace.eta * settings.step_at_restart, total=pace.eta * carried)
        state.epoch_gap = state.last_gap

    def plans(self) -> list[Split]:
        return [side.average for side in self.state.sides]

    def due(self) -> bool:
        return self.state.iterations == self.state.next_due

    def measure(self) -> float:
        if self.state.gap is None:
            self.state.gap = super().measure()
        return self.state.gap

    def warm(self, progress: float) -> None:
        """Make the next step restart, and so centre on the plans."""
        self.release()
        self.state.pace = Pace(eta=self.settings.warm_step)
        self._keep([_latest(domain) for domain in self.space.domains])
        self._make_uniform()

    def shed(self) -> None:
        nothing = Split(*[self.space.domains[0].nothing] * 2)
        self._keep([(nothing, nothing)] * 2)

    def _keep(self, latest: list[tuple[Split, Split]]) -> None:
        pairs = zip(self.state.sides, latest, strict=True)
        self.state.sides = [Side(side.average, *new, side.weight) for side, new in pairs]

    def _make_uniform(self) -> None:
        for domain, side in zip(self.space.domains, self.state.sides, strict=True):
            domain.sweep(Recentre(side, 0.0, 0.0, 1.0, 1.0, domain.tiny))

    def release(self) -> None:
        """The next step then restarts."""
        super().release()
        state = self.state
        state.gap, state.epoch_gap, state.next_due = None, None, state.iterations
