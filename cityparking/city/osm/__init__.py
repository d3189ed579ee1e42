"""Raw OpenStreetMap data: reading it, and making sense of its tags."""
