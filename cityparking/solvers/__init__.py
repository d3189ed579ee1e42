"""The offline optimum, the bound for a day with departures, and their certificates."""
