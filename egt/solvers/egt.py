"""The default method: Nesterov's excessive gap technique, with restarts and learned weights.

Y. Nesterov, "Excessive gap technique in nonsmooth convex minimization", SIAM J. Optim. 16 (2005).
With f_i the smoothed best response to the opponent's average plan, every accepted step keeps the
excessive gap condition f_0 + f_1 <= 0. docs/mathematics.md states the method in full.
"""

from egt.core.egt_rules import Measure, Predict, Respond, Reweigh, Side
from egt.core.layout import PLAYERS, Array, aligned_zeros
from egt.core.workspace import Workspace
from egt.solvers.method import Method

RESTART_GAIN, RESTART_SHARE, RESTART_MIN = 0.3, 0.65, 30
FLOOR, FLOOR_POWER = 0.6, 0.55
MASS_MIX, MASS_SCALE, MEMORY = 0.08, 8.0, 0.77
LEARNED_BOUNDS, DECAY = (1e-12, 100.0), 0.1
GROWTH, GROWTH_MIX = 0.25, 0.02
STEP_UP, STEP_DOWN, MEASURE_EVERY = 1.06, 0.67, 4
LEAST_STEP = 1e-10
ROUNDING = {
    "float32": 3e-8,
    "float64": 1e-15,
}  # what the condition is allowed, as a share of its terms


class ExcessiveGap(Method):
    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        # The players' latest gradients and this spare buffer change places instead of being copied.
        size = max(domain.treeplex.size for domain in space.domains)
        self.spare = aligned_zeros(size, space.dtype)
        self.sides = [
            Side(
                plan=domain.realize(domain.vector(1.0)),
                gradient=domain.vector(),
                trial=domain.vector(),
                latest=aligned_zeros(size, space.dtype),
                centre=domain.vector(),
                weight=domain.infoset_vector(1.0),
            )
            for domain in space.domains
        ]
        self.masses = [domain.infoset_vector(1.0) for domain in space.domains]
        self.pending = 0.0  # the share with which the last accepted step has yet to be averaged
        self.empty = [0.0, 0.0]  # the average gradient of each player's empty sequence
        self.first_gap = self._begin_at_plans()
        self.eta = 0.5  # the weight of the next step; mu is 1 over the sum of the weights
        self.total = 0.0
        self.steps = 0  # in this epoch
        self.epoch_gap: float | None = None
        self.epoch_products = 0
        self.excess = 0.0  # f_0 + f_1 after the last accepted step

    def _begin_at_plans(self) -> float:
        for player, side in enumerate(self.sides):
            self.space.gradient(player, self.sides[1 - player].plan, side.gradient)
            self.empty[player] = float(side.gradient[0])
        self.gap: float | None = None
        return self.measure()

    def promote(self, space: Workspace) -> None:
        self.measure()
        super().promote(space)
        for domain, side in zip(space.domains, self.sides, strict=True):
            domain.realize(domain.behaviour(side.plan, side.plan))
        self._begin_at_plans()
        self.eta, self.steps, self.epoch_gap = 0.5, 0, None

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
        while not self._attempt():
            self.eta *= STEP_DOWN
            if self.eta < LEAST_STEP:
                self.stalled = True
                return
        self.eta = min(1.0, self.eta * STEP_UP)
        self.steps += 1
        self.iterations += 1
        self.gap = None

    def _restart(self, gap: float) -> None:
        """Centre the prox-functions on the average strategies, and weigh each infoset anew."""
        space = self.space
        floor = min(0.5, FLOOR * (max(gap, 0.0) / self.first_gap) ** FLOOR_POWER)
        for domain, side in zip(space.domains, self.sides, strict=True):
            domain.behaviour(side.plan, side.centre, floor)
        for domain, side in zip(space.domains, self.sides, strict=True):
            domain.realize(domain.behaviour(side.centre, side.trial, MASS_MIX))
        for player, side in enumerate(self.sides):
            space.gradient(player, self.sides[1 - player].trial, side.latest, absolute=True)
        # Steps that never had to be shortened were too timid for the weights.
        decay = DECAY if self.eta == 1.0 else 1.0
        for domain, side, mass in zip(space.domains, self.sides, self.masses, strict=True):
            mixed = domain.behaviour(side.centre, side.trial, MASS_MIX)
            constants = (1 / MASS_SCALE, MEMORY, decay, LEARNED_BOUNDS, domain.tiny)
            domain.sweep(Reweigh(side.latest, mixed, mass, side.weight, *constants))
        first = self.sides[0]
        first.trial[:] = first.centre
        space.gradient(1, space.domains[0].realize(first.trial), self.sides[1].latest)
        self.total, self.steps = 0.0, 0
        self.epoch_gap, self.epoch_products = gap, space.products

    def _attempt(self) -> bool:
        """Try a step of weight eta. Only the prox weights keep a trace of one that fails."""
        space, (first, second) = self.space, self.sides
        domains = space.domains
        mu = 1 / (self.total + self.eta)
        tau, growth = self.eta * mu, GROWTH * self.eta**2

        domains[1].sweep(Predict(second, self.pending, tau, mu))
        fresh = space.gradient(0, domains[1].realize(second.trial), self.spare)
        known = growth if self.steps else 0.0  # an epoch's first gradient is no surprise
        excess = smoothed = domains[0].sweep(
            Respond(first, fresh, self.pending, tau, mu, known, GROWTH_MIX, True)
        )
        self.pending = 0.0
        self._make_latest(0)
        fresh = space.gradient(1, domains[0].realize(first.trial), self.spare)
        excess += domains[1].sweep(Respond(second, fresh, 0.0, tau, mu, growth, GROWTH_MIX, False))

        newest = (self.sides[0].latest, fresh)
        empty = [(1 - tau) * self.empty[p] + tau * float(newest[p][0]) for p in PLAYERS]
        excess += sum(empty)
        if not excess <= ROUNDING[space.dtype.name] * max(self.first_gap, abs(smoothed)):
            return False
        self._make_latest(1)
        self.pending, self.empty, self.excess = tau, empty, excess
        self.total += self.eta
        return True

    def _make_latest(self, player: int) -> None:
        side = self.sides[player]
        self.sides[player], self.spare = side._replace(latest=self.spare), side.latest
