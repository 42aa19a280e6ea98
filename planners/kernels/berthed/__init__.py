"""Kernels for the cranes of berthed vessels: sharing the rail, working forward, and searching."""
