"""Planning against a published plan: improving it, choices, its front, and a planner's own plan.

The daemon calls these, so that it needs to know neither the kernels' columns nor their prices.
"""
