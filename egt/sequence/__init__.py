"""Games that are given in sequence form, with no tree."""
