"""Prices that a city could post."""
