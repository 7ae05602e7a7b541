"""Poker: cards, ranges and betting rules, compiled to Kronecker factors."""
