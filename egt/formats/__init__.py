"""One module for each file format that a game can come in."""
