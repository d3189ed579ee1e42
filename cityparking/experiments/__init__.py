"""Comparisons, days, tariffs, studies and the paper's instances."""
