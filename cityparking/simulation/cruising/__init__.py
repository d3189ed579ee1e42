"""Choosing by cruising: a driver without the app sees a slot only as she passes it."""
