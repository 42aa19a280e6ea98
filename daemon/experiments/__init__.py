"""Offline experiments: a simulated terminal, and comparisons of policies and of methods."""
