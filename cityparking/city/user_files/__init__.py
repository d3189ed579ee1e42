"""Readers of users' slots, goals, populations and tariffs, as people really save them."""
