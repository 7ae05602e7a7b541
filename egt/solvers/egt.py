"""The default method: Nesterov's excessive gap technique, with restarts and learned weights.

Y. Nesterov, "Excessive gap technique in nonsmooth convex minimization", SIAM J. Optim. 16 (2005).
With f_i the smoothed best response to the opponent's average plan, every accepted step keeps the
excessive gap condition f_0 + f_1 <= 0. docs/mathematics.md states the method in full.
"""

from egt.core.layout import aligned_zeros
from egt.core.visits.egt import Learn, Measure, Recentre, Respond, Side
from egt.core.visits.prox import Distance, Entropy
from egt.core.workspace import Workspace
from egt.solvers.method import Method
from egt.support.arrays import PLAYERS, Array

# These come from a search on small games, and were confirmed on others: see docs/benchmarks.md.
RESTART_GAIN, RESTART_SHARE, RESTART_MIN = 0.21, 0.4, 16  # when an epoch ends
FLOOR, FLOOR_POWER, RECENCY, PUSH = 0.5, 0.475, 0.49, 0.07  # the next centre
MASS_SHARE, KEPT, TIMID, MEMORY, CAP = 0.3, 0.68, 0.5, 0.98, 170.0  # the next weights
GROWTH, GROWTH_MIX, LEARN_EVERY = 1.83, 0.012, 2  # how weights grow within an epoch
STEP_UP, STEP_DOWN, STEP_AT_RESTART, FORESIGHT = 1.1, 0.93, 0.63, 0.12

# RECENCY, PUSH and so little FORESIGHT are quick at first, but can circle a solution instead of
# closing on it. They are dropped below this share of the first gap, or after this many products.
CLOSING_GAP, CLOSING_PRODUCTS = 1e-5, 15_000

EUCLIDEAN_MASS_SHARE, EUCLIDEAN_GROWTH_MIX = 0.5, 0.3
MEASURE_EVERY = 4
LEAST_STEP, LEAST_FLOOR = 1e-10, 1e-12
ROUNDING = {4: 3e-8, 8: 1e-15}  # by bytes of precision: the slack in the condition, relative


class ExcessiveGap(Method):
    distributable = takes_prox = True

    def __init__(self, space: Workspace, distance: Distance = Entropy()) -> None:  # noqa: B008
        super().__init__(space)
        self._distance, entropic = distance, isinstance(distance, Entropy)
        self._mix = GROWTH_MIX if entropic else EUCLIDEAN_GROWTH_MIX
        # The players' latest gradients and this spare buffer change places instead of being copied.
        size = max(domain.treeplex.size for domain in space.domains)
        self.spare = aligned_zeros(size, space.dtype)
        self.masses = [space.uniform_masses(player, self.spare) for player in PLAYERS]
        self.sides = []
        for domain, mass in zip(space.domains, self.masses, strict=True):
            mass *= MASS_SHARE if entropic else EUCLIDEAN_MASS_SHARE
            weight = domain.infoset_vector(domain.tiny)
            weight += abs(mass)
            plan, latest = domain.realize(domain.vector(1.0)), aligned_zeros(size, space.dtype)
            self.sides.append(
                Side(plan, domain.vector(), domain.vector(), latest, domain.vector(1.0), weight)
            )
        self.pending = 0.0  # the share with which the last accepted step has yet to be averaged
        self.empty = [0.0, 0.0]  # the average gradient of each player's empty sequence
        self.total = 0.0  # of this epoch's step weights; mu is 1 over it
        self.epoch_products, self.failed = 0, False
        self.first_gap = self._begin_at_plans()

    def _begin_at_plans(self) -> float:
        for player, side in enumerate(self.sides):
            self.space.gradient(player, self.sides[1 - player].plan, side.gradient)
            self.empty[player] = float(side.gradient[0])
        self.eta = 1.0  # the weight of the next step
        self.steps = 0  # in this epoch
        self.gap: float | None = None
        self.epoch_gap: float | None = None
        return self.measure()

    def promote(self, space: Workspace) -> None:
        self.measure()
        super().promote(space)
        for domain, side in zip(space.domains, self.sides, strict=True):
            domain.realize(domain.behaviour(side.plan, side.plan))
        self._begin_at_plans()

    def plans(self) -> list[Array]:
        return [side.plan for side in self.sides]

    def due(self) -> bool:
        return self.steps % MEASURE_EVERY == 0

    def measure(self) -> float:
        if self.gap is None:
            pairs = zip(self.space.domains, self.sides, strict=True)
            self.gap = sum(self.empty) + sum(d.sweep(Measure(s, self.pending)) for d, s in pairs)
            self.pending = 0.0
        return self.gap

    def step(self) -> None:
        if self.steps % MEASURE_EVERY == 0:
            gap, products = self.measure(), self.space.products
            overdue = products - self.epoch_products > max(RESTART_MIN, RESTART_SHARE * products)
            if self.epoch_gap is None or gap < RESTART_GAIN * self.epoch_gap or overdue:
                self._restart(gap)
        failures = 0
        while not self._attempt(learn=failures > 0 or self.steps % LEARN_EVERY == 0):
            failures, self.failed = failures + 1, True
            self.eta *= STEP_DOWN**failures
            if self.eta < LEAST_STEP:
                # Rounding has used up the condition's slack, unless a new epoch can restore it.
                self.stalled, self.steps, self.eta, self.epoch_gap = not self.steps, 0, 1.0, None
                return
        self.eta = min(1.0, self.eta * STEP_UP)
        self.steps += 1
        self.iterations += 1
        self.gap = None

    def _closing(self) -> bool:
        near = self.epoch_gap is not None and self.epoch_gap < CLOSING_GAP * self.first_gap
        return near or self.epoch_products > CLOSING_PRODUCTS

    def _restart(self, gap: float) -> None:
        space, (first, second) = self.space, self.sides
        self.epoch_gap = gap
        recency, push = (0.0, 0.0) if self._closing() else (RECENCY, PUSH)
        floor = min(0.5, LEAST_FLOOR + FLOOR * (max(gap, 0.0) / self.first_gap) ** FLOOR_POWER)
        # An epoch of full steps, none of which failed, had weights that were too large.
        kept = KEPT * TIMID if self.steps > 0 and self.eta == 1 and not self.failed else KEPT
        for domain, side, mass in zip(space.domains, self.sides, self.masses, strict=True):
            domain.sweep(Recentre(side, mass, recency, push, floor, kept, MEMORY, CAP, domain.tiny))
        first.trial[:] = first.centre
        second.latest[: len(second.gradient)] = space.gradient(
            1, space.domains[0].realize(first.trial), second.gradient
        )
        self.eta *= STEP_AT_RESTART
        self.total, self.steps, self.failed = 0.0, 0, False
        self.epoch_products = space.products

    def _attempt(self, learn: bool) -> bool:
        """Try a step of weight eta. One that fails leaves the averages as they were."""
        space, domains, distance = self.space, self.space.domains, self._distance
        first, second = self.sides
        mu = 1 / (self.total + self.eta)
        tau, growth = self.eta * mu, GROWTH * self.eta**2
        foresight = tau if self._closing() else FORESIGHT * tau

        domains[1].sweep(
            Respond(distance, second, second.latest, self.pending, foresight, mu, True)
        )
        fresh = space.gradient(0, domains[1].realize(second.trial), self.spare)
        visit = Respond(distance, first, fresh, self.pending, tau, mu, True)
        # An epoch's first gradient has nothing to be a surprise against.
        smoothed = domains[0].sweep(
            Learn(visit, growth, self._mix) if learn and self.steps else visit
        )
        self.pending = 0.0
        self._make_latest(0)
        fresh = space.gradient(1, domains[0].realize(first.trial), self.spare)
        visit = Respond(distance, second, fresh, 0.0, tau, mu, False)
        excess = smoothed + domains[1].sweep(Learn(visit, growth, self._mix) if learn else visit)

        newest = (self.sides[0].latest.item(0), fresh.item(0))
        empty = [self.empty[p] + tau * (newest[p] - self.empty[p]) for p in PLAYERS]
        if not excess + sum(empty) <= ROUNDING[space.dtype.itemsize] * max(
            self.first_gap, abs(smoothed)
        ):
            return False
        self._make_latest(1)
        self.pending, self.empty = tau, empty
        self.total += self.eta
        return True

    def _make_latest(self, player: int) -> None:
        plan, gradient, trial, latest, centre, weight = self.sides[player]
        self.sides[player] = Side(plan, gradient, trial, self.spare, centre, weight)
        self.spare = latest
