"""Fitting a demand to counts."""
