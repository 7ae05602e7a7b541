"""Reads poker as people write it: a definition's keys, and other programs' rows."""
