"""Poker beyond the relatives of hold'em: stud, draw, lowball, split pots and Omaha."""
