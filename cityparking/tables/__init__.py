"""From any table or GIS file to clean columns. It knows nothing of cities."""
