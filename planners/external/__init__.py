"""Plans and methods that come from outside: a warm start, or a researcher's own method."""
