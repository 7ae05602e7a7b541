"""One tree, solved on many boards."""
