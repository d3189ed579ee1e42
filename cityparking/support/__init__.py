"""Plumbing that every layer may use: errors, checks, atomic files, progress, threads."""
