"""Drivers arriving one by one: their choice, their order, and the engine that runs them."""
