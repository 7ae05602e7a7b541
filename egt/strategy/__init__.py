"""Strategies: look-up by key, saving, import and export. Nothing here imports numba."""
