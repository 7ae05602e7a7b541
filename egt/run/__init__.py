"""A solve in progress: its limits, precision, checkpoint and signals."""
