"""Payoff tables: the first player picks a row, and the second a column without seeing it."""
