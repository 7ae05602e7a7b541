"""Experimental tools built on the solver: simple strategies, and good bet sizes."""
