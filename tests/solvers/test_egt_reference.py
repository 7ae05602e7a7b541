"""The default method in plain numpy, as its package's docstring states it."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit

import egt
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.solvers.egt.method import ExcessiveGap
from egt.solvers.egt.settings import EgtSettings


def plain_egt(matrix, infosets, steps, s):
    """Both averages, and the count of restarts. `infosets` are (parent, actions), parents first."""
    gradients = matrix, -matrix.T

    def plan(p, behaviour):
        x = np.ones(len(behaviour))
        for parent, a in infosets[p]:
            x[a] = x[parent] * behaviour[a] / behaviour[a].sum()
        return x

    def upward(p, q, value_of):
        for j, (parent, a) in reversed(list(enumerate(infosets[p]))):
            q[parent] += value_of(p, j, a, q[a])
        return q[0]

    def weigh(p, j, a, q):
        w[p][j] = s.mass_share * q.mean()
        return q.mean()

    def respond(p, j, a, q):
        centre, later = b[p][a] / b[p][a].sum(), age > 1
        surprise, advantage[p][a] = q - q[0] - advantage[p][a], q - q[0]
        mixed = (1 - s.growth_mix) * centre + s.growth_mix / len(a)
        variance = mixed @ (surprise - mixed @ surprise) ** 2
        w[p][j] = np.sqrt(w[p][j] ** 2 + later * c.growth * eta**2 * variance)
        foresight = (later and p == 0) * c.foresight
        gain = q + foresight * surprise
        smoothing = max(w[p][j] / eta, 1e-150)
        odds = centre * np.exp((gain - gain.max()) / smoothing)
        b[p][a] = np.maximum(odds / odds.sum(), c.least)
        lead = gain.max() + smoothing * np.log(odds.sum()) - centre @ gain
        return centre @ q + (1 - s.caution * foresight) * lead

    b, advantage = ([np.full(len(g), start) for g in gradients] for start in (1.0, 0.0))
    average, w = [plan(p, b[p]) for p in (0, 1)], [np.zeros(len(side)) for side in infosets]
    for p in (0, 1):
        upward(p, abs(gradients[p]) @ average[1 - p], weigh)
    eta, total, age, due, restarts = 1.0, 0.0, 0, 0, 0
    for t in range(steps):
        if t == due:
            gap = sum(
                upward(p, gradients[p] @ average[1 - p], lambda *x: max(x[3])) for p in (0, 1)
            )
            if t == 0:
                first_gap = epoch_gap = gap
            progress, due = min(gap / first_gap, 1), t + max(8, round(s.spacing * t**0.5))
            c, (recency, floor) = s.controls(progress, gap), s.recency_and_floor(progress)
            if gap < s.restart_gain * epoch_gap or age > max(7, s.restart_share * t):
                for p, a in [(n, a) for n in (0, 1) for _, a in infosets[n]]:
                    centre = average[p][a] / average[p][a].sum()
                    latest = b[p][a] / b[p][a].sum()
                    b[p][a] = np.maximum(centre + recency * (latest - centre), floor / len(a))
                w, total = [s.kept * side for side in w], eta * max(s.carry, s.carry_share * t)
                eta, age, epoch_gap, restarts = eta * s.step_at_restart, 0, gap, restarts + 1
        total, age, excess = total + eta, age + 1, 0.0
        for p in (0, 1):
            z = plan(1 - p, b[1 - p])
            average[1 - p] += eta / total * (z - average[1 - p])
            excess += upward(p, gradients[p] @ z, respond)
        longer = min(eta * (1 + c.step_up), s.longest_step)
        eta = eta / (1 + s.step_down) if excess > s.slack * gap else longer
    return average, restarts


@settings(max_examples=8)
@given(st.integers(0, 999))
def test_the_kernels_take_the_same_steps(seed):
    """In Leduc's tree with random payoffs, for long enough to restart three times."""
    leduc, root = egt.load_game("leduc:ranks=2,max_raises=1").rules()
    noise = np.random.default_rng(seed).normal(size=997)

    def rules(state, offset=0.0):
        node = leduc(state)
        if isinstance(node, egt.Terminal):
            return egt.Terminal(node.payoff + noise[hash(state[:2]) % 997] - offset)
        return node

    game = egt.build_game(rules, root)
    compiled = compile_game(game)
    explicit = Explicit(lambda state: rules(state, compiled.problem.offset), root)
    infosets = [[(up, [*a.values()]) for up, a in side.values()] for side in explicit.infosets]
    expected, restarts = plain_egt(explicit.matrix.toarray(), infosets, 45, EgtSettings())
    method = ExcessiveGap(Workspace(compiled.problem))
    while method.state.iterations < 45:
        method.advance(45 - method.state.iterations)
    assert restarts >= 3
    for player, plan in enumerate(method.plans()):
        found = compiled.unpack(player, plan.trunk)
        np.testing.assert_allclose(found, expected[player][1:], rtol=1e-6, atol=1e-12)
