"""Cards, the ranking of hands, and ranges."""
