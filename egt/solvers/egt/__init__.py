"""The default method: Nesterov's excessive gap technique, with restarts and learned weights.

Y. Nesterov, "Excessive gap technique in nonsmooth convex minimization", SIAM J. Optim. 16 (2005).

**The problem** is max_x min_y x'Ay over realization plans. Player 0's gradient is A y, and player
1's is -A'x. The *gap* is the NashConv of the two averages, which are the method's answer.

**The state.** Each player has an `average` plan, and at each infoset j a `behaviour` b over its n
actions, a `weight` w, and the `advantage` that each action had at the latest step. Both share the
step length eta, and the `total` of the lengths that are in the averages. Behaviour and averages
start uniform, with advantage = total = 0 and eta = 1. A weight starts at `mass_share` of the
infoset's counterfactual value under |A| and uniform play.

**A step.** First total += eta. Then player 0, and after that player 1, answers the other:

    z = the plan of the other's behaviour, as it is now
    the other's average += eta / total * (z - that average)
    g = this player's gradient against z
    for each infoset, children first:
        q         = g at its actions, plus the `value` of the infosets that follow each
        surprise  = (q - <b, q>) - advantage
        advantage = q - <b, q>
        w         = sqrt(w^2 + growth * eta^2 * the variance of the surprise under p),
                    where p = (1 - growth_mix) * b + growth_mix / n
        gain      = advantage + foresight * surprise      (player 1 has no foresight)
        b'        = the maximiser of <gain, b'> - w / eta * D(b', b) over the simplex
        value     = <b, q> + that maximum
        b         = max(b', least), which is divided by its sum wherever it is used

D is the relative entropy, for which b' is proportional to b * exp(eta * gain / w); or else half the
squared distance. The first step of an epoch has neither growth nor foresight.

**The step length.** The `excess` is the sum, over both players, of the values of their first
infosets and of g at the empty sequence. If it is above slack * gap, eta is divided by
1 + step_down. Otherwise eta is multiplied by 1 + step_up, up to `longest_step`. No step is undone.

With fixed weights and no foresight, b is the smoothed best response to the other's average, at the
smoothing mu = 1 / total, and eta * excess is what the step adds to (f_0 + f_1) / mu, where f is the
value of that response. So eta grows for as long as Nesterov's condition f_0 + f_1 <= 0 is kept.

**Measurements.** After t steps in all, the gap is next measured max(6, round(spacing * sqrt(t)))
steps later. `progress` is the gap over the first gap. Until the next measurement it scales some of
the constants above, as `EgtSettings.controls` shows.

**Restarts.** A measurement ends the *epoch* if the gap is below `restart_gain` of the epoch's first
gap, or if the epoch has taken more than max(7, restart_share * t) steps. Then

    c     = the behaviour of the player's average
    b     = max(c + recency * (b - c), floor / n), divided by its sum
    w     = kept * w
    total = eta * max(carry, carry_share * t), so the old averages stay in the new ones
    eta   = step_at_restart * eta

`kernels.py` has what happens at an infoset, `method.py` the rest, and `settings.py` the constants.
"""
