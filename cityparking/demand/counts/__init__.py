"""Counts of parked cars, as cities have them."""
