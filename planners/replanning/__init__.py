"""Planning against a published plan: improving it, following a planner's choice, and its front.

The daemon calls these, so that it needs to know neither the kernels' columns nor their prices.
"""
