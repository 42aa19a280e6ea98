"""Planning under uncertainty: how likely a plan is to be kept, and buffers that protect it.

Measuring risk: `distributions` -> `scenarios` -> `monte_carlo` -> `assessment`.
Buffers by rule: `float_factors` and `buffers`. By simulation: `start_times` and `buffer_optimiser`.
"""
