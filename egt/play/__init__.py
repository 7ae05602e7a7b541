"""Strategies at play: bots, matches, and the ACPC protocol."""
