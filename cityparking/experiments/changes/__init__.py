"""What a change to a town does: the same drivers before and after, and again in other plausible versions of it."""
