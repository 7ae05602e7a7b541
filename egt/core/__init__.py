"""Treeplexes, prox-functions, payoff operators and best response. Knows nothing of files."""
