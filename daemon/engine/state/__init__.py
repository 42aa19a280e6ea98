"""The second stage of a step: the terminal's state, and the situation that follows from it."""
