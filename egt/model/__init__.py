"""The nouns that every kind of game shares. Nothing here imports numba."""
