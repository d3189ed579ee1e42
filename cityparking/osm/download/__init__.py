"""Downloading a place from Nominatim and Overpass."""
