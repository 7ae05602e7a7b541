"""Poker's payoff matrix as block Kronecker factors over real cards, never multiplied out.

Round r adds F (x) B + S (x) W to the matrix. A betting sequence leads to at most one fold and one
showdown, so F and S just pick and scale a rung of the opponent's plan. B and W are block diagonal
by board. For one board, with y the opponent's reach by hand:

    (B y)(h) = the sum of y over hands that share no card with h: a total less per-card totals,
               or for more than two cards, per-subset ones
    (W y)(h) = that sum over weaker hands, less that over stronger ones: a sweep by strength

With rake or prizes, a showdown's payoffs are *skewed*: a tie pays something, which joins B, and a
win and a loss differ from it by unlike amounts, which weigh the sweep's two sums.

Before the last round, W is summed over the boards to come; and if those have no betting, that sum
is kept as a table. The sweeps are sequential in the hands, so they are vectorised across
betting sequences. Those are the *columns* of small buffers, which have a row for each hand.
"""
