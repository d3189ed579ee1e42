"""Downloading a district by its name or its outline."""
