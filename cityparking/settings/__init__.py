"""Every constant that a user can set, by section."""
