"""The default method: Nesterov's excessive gap technique, with restarts and learned weights.

Y. Nesterov, "Excessive gap technique in nonsmooth convex minimization", SIAM J. Optim. 16 (2005).
With f_i the smoothed best response to the opponent's average plan, every accepted step keeps the
excessive gap condition f_0 + f_1 <= 0. docs/mathematics.md states the method in full.
"""

from dataclasses import dataclass

from egt.core.layout import aligned_zeros
from egt.core.visits.egt import Learn, Measure, Recentre, Respond, Side
from egt.core.workspace import Workspace
from egt.solvers.method import Method, ProxSettings
from egt.solvers.state import State
from egt.support.arrays import PLAYERS, Array

_LEAST_STEP, _LEAST_FLOOR = 1e-10, 1e-12
_ROUNDING = {4: 3e-8, 8: 1e-15}  # by bytes of precision: the slack in the condition, relative


@dataclass(frozen=True, kw_only=True)
class EgtSettings(ProxSettings):
    """bench/search.py searches these, and docs/benchmarks.md says on which games."""

    # An epoch ends when the gap has fallen to `restart_gain` of its first, or when it has taken
    # `restart_share` of all the products and at least `restart_min`.
    restart_gain: float = 0.21
    restart_share: float = 0.4
    restart_min: int = 16
    # The next centre: see Recentre. Its floor is floor * (gap / first gap) ** floor_power.
    floor: float = 0.5
    floor_power: float = 0.475
    recency: float = 0.49
    push: float = 0.07
    # The weights: their share of the masses at first, and at a restart, see Recentre. `timid`
    # multiplies `kept` after an epoch in which no step failed.
    mass_share: float = 0.3
    kept: float = 0.68
    timid: float = 0.5
    memory: float = 0.98
    cap: float = 170.0
    # How the weights grow within an epoch: see Learn.
    growth: float = 1.83
    growth_mix: float = 0.012
    learn_every: int = 2
    # What multiplies a step's weight after a success, a failure and a restart.
    step_up: float = 1.1
    step_down: float = 0.93
    step_at_restart: float = 0.63
    foresight: float = 0.12  # the share of tau by which player 1 anticipates the next gradient
    # Recency, push and so little foresight are quick at first, but can circle a solution instead
    # of closing on it. They end below this share of the first gap, or after this many products.
    closing_gap: float = 1e-5
    closing_products: int = 15_000
    measure_every: int = 4
    # These take the place of their namesakes under the Euclidean prox-function.
    euclidean_mass_share: float = 0.5
    euclidean_growth_mix: float = 0.3


@dataclass(kw_only=True, slots=True)
class EgtState(State):
    sides: list[Side]
    masses: list[Array]  # by infoset, the scale of its weight
    spare: Array  # it changes places with a side's latest gradient, to save a copy
    empty: list[float]  # the average gradient of each player's empty sequence
    pending: float = 0.0  # the share with which the last accepted step has yet to be averaged
    eta: float = 1.0  # the weight of the next step
    total: float = 0.0  # of this epoch's step weights; mu is 1 over it
    steps: int = 0  # in this epoch
    failed: bool = False  # whether any of them did
    gap: float | None = None  # None until it is measured
    first_gap: float = 0.0
    epoch_gap: float | None = None  # at the epoch's start; None if a restart is needed
    epoch_products: int = 0  # before the epoch


class ExcessiveGap(Method[EgtSettings, EgtState]):
    defaults, distributable = EgtSettings(), True

    def start(self) -> EgtState:
        space, settings = self.space, self.settings
        entropic, self._distance = settings.prox == "entropy", settings.distance
        self._mix = settings.growth_mix if entropic else settings.euclidean_growth_mix
        size = max(domain.treeplex.size for domain in space.domains)
        spare = aligned_zeros(size, space.dtype)
        masses, sides = [space.uniform_masses(player, spare) for player in PLAYERS], []
        for domain, mass in zip(space.domains, masses, strict=True):
            mass *= settings.mass_share if entropic else settings.euclidean_mass_share
            weight = domain.infoset_vector(domain.tiny)
            weight += abs(mass)
            plan, latest = domain.realize(domain.vector(1.0)), aligned_zeros(size, space.dtype)
            sides.append(
                Side(plan, domain.vector(), domain.vector(), latest, domain.vector(1.0), weight)
            )
        self.state = EgtState(sides=sides, masses=masses, spare=spare, empty=[0.0, 0.0])
        self.state.first_gap = self._begin_at_plans()
        return self.state

    def _begin_at_plans(self) -> float:
        state = self.state
        for player, side in enumerate(state.sides):
            self.space.gradient(player, state.sides[1 - player].plan, side.gradient)
            state.empty[player] = float(side.gradient[0])
        state.eta, state.steps, state.gap, state.epoch_gap = 1.0, 0, None, None
        return self.measure()

    def release(self) -> None:
        self.measure()
        state, nothing = self.state, self.space.domains[0].nothing
        state.sides = [side._replace(gradient=nothing, latest=nothing) for side in state.sides]
        state.spare = nothing

    def widen(self, space: Workspace) -> None:
        self.release()
        super().widen(space)
        state, size = self.state, max(domain.treeplex.size for domain in space.domains)
        state.spare = aligned_zeros(size, space.dtype)
        for player, (domain, side) in enumerate(zip(space.domains, state.sides, strict=True)):
            domain.realize(domain.behaviour(side.plan, side.plan))
            latest = aligned_zeros(size, space.dtype)
            state.sides[player] = side._replace(gradient=domain.vector(), latest=latest)
        self._begin_at_plans()

    def plans(self) -> list[Array]:
        return [side.plan for side in self.state.sides]

    def due(self) -> bool:
        return self.state.steps % self.settings.measure_every == 0

    def measure(self) -> float:
        state = self.state
        if state.gap is None:
            pairs = zip(self.space.domains, state.sides, strict=True)
            state.gap = sum(state.empty) + sum(d.sweep(Measure(s, state.pending)) for d, s in pairs)
            state.pending = 0.0
        return state.gap

    def step(self) -> None:
        state, settings = self.state, self.settings
        if self.due():
            gap, products = self.measure(), self.space.products
            allowed = max(settings.restart_min, settings.restart_share * products)
            if (
                state.epoch_gap is None
                or gap < settings.restart_gain * state.epoch_gap
                or products - state.epoch_products > allowed
            ):
                self._restart(gap)
        failures = 0
        while not self._attempt(learn=failures > 0 or state.steps % settings.learn_every == 0):
            failures, state.failed = failures + 1, True
            state.eta *= settings.step_down**failures
            if state.eta < _LEAST_STEP:
                # Rounding has used up the condition's slack, unless a new epoch can restore it.
                state.stalled = not state.steps
                state.steps, state.eta, state.epoch_gap = 0, 1.0, None
                return
        state.eta = min(1.0, state.eta * settings.step_up)
        state.steps += 1
        state.iterations += 1
        state.gap = None

    def _closing(self) -> bool:
        state, settings = self.state, self.settings
        if state.epoch_gap is not None and state.epoch_gap < settings.closing_gap * state.first_gap:
            return True
        return state.epoch_products > settings.closing_products

    def _restart(self, gap: float) -> None:
        space, state, settings = self.space, self.state, self.settings
        state.epoch_gap = gap
        momentum = (0.0, 0.0) if self._closing() else (settings.recency, settings.push)
        progress = (max(gap, 0.0) / state.first_gap) ** settings.floor_power
        floor = min(0.5, _LEAST_FLOOR + settings.floor * progress)
        # An epoch of full steps, none of which failed, had weights that were too large.
        timid = state.steps > 0 and state.eta == 1 and not state.failed
        forgetting = (
            settings.kept * (settings.timid if timid else 1),
            settings.memory,
            settings.cap,
        )
        for domain, side, mass in zip(space.domains, state.sides, state.masses, strict=True):
            domain.sweep(Recentre(side, mass, *momentum, floor, *forgetting, domain.tiny))
        first, second = state.sides
        first.trial[:] = first.centre
        second.latest[: len(second.gradient)] = space.gradient(
            1, space.domains[0].realize(first.trial), second.gradient
        )
        state.eta *= settings.step_at_restart
        state.total, state.steps, state.failed = 0.0, 0, False
        state.epoch_products = space.products

    def _attempt(self, learn: bool) -> bool:
        """Try a step of weight eta. One that fails leaves the averages as they were."""
        space, state, distance = self.space, self.state, self._distance
        domains, (first, second) = space.domains, state.sides
        mu = 1 / (state.total + state.eta)
        tau, growth = state.eta * mu, self.settings.growth * state.eta**2
        foresight = tau if self._closing() else self.settings.foresight * tau

        visit = Respond(distance, second, second.latest, state.pending, foresight, mu, True)
        domains[1].sweep(visit)
        fresh = space.gradient(0, domains[1].realize(second.trial), state.spare)
        visit = Respond(distance, first, fresh, state.pending, tau, mu, True)
        surprised = learn and state.steps  # an epoch's first gradient has nothing to differ from
        smoothed = domains[0].sweep(Learn(visit, growth, self._mix) if surprised else visit)
        state.pending = 0.0
        self._make_latest(0)
        fresh = space.gradient(1, domains[0].realize(first.trial), state.spare)
        visit = Respond(distance, second, fresh, 0.0, tau, mu, False)
        excess = smoothed + domains[1].sweep(Learn(visit, growth, self._mix) if learn else visit)

        old, newest = state.empty, (state.sides[0].latest.item(0), fresh.item(0))
        empty = [old[0] + tau * (newest[0] - old[0]), old[1] + tau * (newest[1] - old[1])]
        slack = _ROUNDING[space.dtype.itemsize] * max(state.first_gap, abs(smoothed))
        if not excess + sum(empty) <= slack:
            return False
        self._make_latest(1)
        state.pending, state.empty = tau, empty
        state.total += state.eta
        return True

    def _make_latest(self, player: int) -> None:
        state = self.state
        plan, gradient, trial, latest, centre, weight = state.sides[player]
        state.sides[player] = Side(plan, gradient, trial, state.spare, centre, weight)
        state.spare = latest
