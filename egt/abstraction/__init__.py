"""Card abstraction: buckets of hands with perfect recall, and the poker game that they leave."""
