"""Questions that a planner asks about the live plan: its view, what-ifs, choices and its front.

Nothing here does I/O or changes the live engine.
"""
