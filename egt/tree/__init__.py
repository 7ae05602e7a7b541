"""Explicit game trees: checked, and compiled to a sparse matrix."""
