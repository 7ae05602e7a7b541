"""Poker as people see it: in the terminal, at the table, and on the page."""
