"""Saved cities."""
