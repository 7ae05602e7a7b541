"""The forms in which a payoff matrix is kept, each with its product."""
