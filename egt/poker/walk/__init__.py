"""Best responses with real cards in a game of any size: exact, board by board, or local."""
