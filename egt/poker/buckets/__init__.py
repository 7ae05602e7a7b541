"""Card abstraction: buckets of hands with perfect recall."""
