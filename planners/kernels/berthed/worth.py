"""What a crane is worth to a berthed vessel, in prices of a move."""

# Each of the first six outweighs all that follow it.
FIXED = 1e13  # It is reported or pinned there.
FIRST_CRANE = 1e11  # Every vessel gets one before any gets a second.
ENOUGH_CRANES = 1e10
HISTORY = 1e9
UNAVAILABLE = -1e8  # A coming call needs it, or it could not stay long enough.
PROTECTED = 1e6  # It is on a vessel whose cranes no search may change.
REPORTED, HOME, PLANNED, STAYING, MOVE, EXPECTED_ELSEWHERE = 20.0, 10.0, 0.2, 0.1, -1.0, -3.0
PAUSED = 0.05  # It went without a gang, and has worked no other vessel since.
PLAN_WEIGHT = 1.5
"""The weight of a vessel that follows its plan: it replaces a lost crane by an idle one."""
