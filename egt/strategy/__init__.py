"""Strategies on their way in and out: stored files, other people's rows, and text formats."""
