"""Slots along kerbs and in car parks."""
