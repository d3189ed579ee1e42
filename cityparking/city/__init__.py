"""From OpenStreetMap and users' files to a structure with its geography."""
