"""A poker definition, its betting, and its keys."""
