"""Compiles poker to two treeplexes and Kronecker factors."""
