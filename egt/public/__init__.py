"""Games with public moves: each player has a private hand, and sees all else that happens."""
