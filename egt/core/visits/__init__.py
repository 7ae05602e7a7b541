"""What a backward sweep can do at each infoset."""
