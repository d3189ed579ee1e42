"""The walking network, and how points join it."""
