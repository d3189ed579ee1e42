"""Shapes, projections and districts, and paths for GDAL."""
