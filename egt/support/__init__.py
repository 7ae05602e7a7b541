"""Errors, safe files, quantities, and the machine's limits. Knows nothing of games."""
