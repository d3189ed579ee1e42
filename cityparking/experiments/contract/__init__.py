"""Checking a mechanism against the contract."""
