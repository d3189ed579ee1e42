"""The report: one HTML file that holds its own map, and needs no network."""
