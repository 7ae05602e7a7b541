"""The default method: Nesterov's excessive gap technique, with restarts and learned weights.

Y. Nesterov, "Excessive gap technique in nonsmooth convex minimization", SIAM J. Optim. 16 (2005).

**The problem** is max_x min_y x'Ay over realization plans. Player 0's gradient is A y, and player
1's is -A'x. The method's answer is two averages of plans, and their *gap* is the sum of what each
player's best response wins. The caller stops the method when that is small enough.

**The state.** Each player has an `average` plan, and at each infoset j a `behaviour` b over its n
actions, a `weight` w, and the `advantage` that each action had over the first, at the latest step.
Both share the step length eta, and the `total` of the lengths that are in the averages. Behaviour
and averages start as uniform play, with advantage = total = 0 and eta = 1. A weight starts at
`mass_share` of the infoset's value, below, when both players play uniformly and |A| takes the place
of A.

**A step.** First total += eta. Then player 0, and after that player 1, answers the other:

    z = the plan of the other's behaviour, as it is now
    the other's average += eta / total * (z - that average)
    g = this player's gradient against z
    for each infoset, children first:
        q         = g at its actions, plus the `value` of the infosets that follow each
        surprise  = (q - q[0]) - advantage
        advantage = q - q[0]
        w         = sqrt(w^2 + growth * eta^2 * the variance of the surprise under p),
                    where p = (1 - growth_mix) * b + growth_mix / n
        gain      = q + f * surprise, where f is `foresight` for player 0, who moves first, or 0
        b'        = the maximiser of <gain, b'> - w / eta * D(b', b) over the simplex
        value     = <b, q> + (1 - caution * f) * (that maximum - <b, gain>)
        b         = max(b', least), which is divided by its sum when it is played

By default D is the relative entropy, for which b' is proportional to b * exp(eta * gain / w). It
may also be half the squared distance. The first step after a start or a restart has neither growth
nor foresight. w / eta and eta are both kept from reaching zero.

**The step length.** The `excess` is the sum, over both players, of the values of their first
infosets and of g at the empty sequence. If it is above `slack` times the last gap, eta is divided
by 1 + step_down. Otherwise eta is multiplied by 1 + step_up, up to `longest_step`. No step is
undone.

The reason is this. With fixed weights, and no foresight, `least` or restarts, b maximises the
payoff against the other's average less mu times the distance from uniform play, where mu = 1 /
total. If f_0 and f_1 are the two maxima, the sum of eta * excess over all steps is (f_0 + f_1) /
mu. So steps with no excess keep Nesterov's condition f_0 + f_1 <= 0, under which the gap falls with
mu.

**Measurements.** After t steps in all, the gap is next measured max(8, round(spacing * sqrt(t)))
steps later. `progress` is the gap over the first gap, and falls from 1 towards 0. Until the next
measurement it scales growth, least, foresight, step_up, recency, floor and rests: see
`EgtSettings`.

**Restarts.** The steps between two restarts are an *epoch*. A measurement ends it if the gap is
below `restart_gain` of the epoch's first, or if the epoch has taken more than max(7, restart_share
* t) steps. A warm start and a change of precision also end it. Then

    c     = the behaviour of the player's average, or b where that average never comes
    b     = max(c + recency * (b - c), floor / n)
    w     = kept * w
    total = eta * max(carry, carry_share * t), so the old averages stay in the new ones
    eta   = step_at_restart * eta

**Rests.** In a game that is cut into pieces, lines of little weight sit out some steps, as
`core/rests.py` describes. An infoset that then takes k steps at once has k * eta for eta in b', and
k * growth for growth, and its plan joins the average k times over. No line rests after a
measurement at which the gap was above `resting_gain` of the one before.

`kernels.py` has what happens at an infoset, and `method.py` the rest. `settings.py` has the
constants, with other sets for the squared distance, for payoff tables, and for games that are not
zero-sum.
"""
