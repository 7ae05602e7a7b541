"""Numbers a poker game's holdings up to suit symmetry, and finds their rows."""
