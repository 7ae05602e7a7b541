"""A strategy in real play: bets off its tree are translated, or answered by re-solving."""
