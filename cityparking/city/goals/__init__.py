"""Buildings as destinations: their doors, and how many drivers they draw."""
