"""A user's own slots and goals."""
