"""The nouns that every kind of game shares. Nothing here loads a kernel."""
