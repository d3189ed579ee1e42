"""OpenStreetMap from files, downloads and osmnx graphs, in one form. It knows nothing of parking."""
