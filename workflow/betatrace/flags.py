"""Why an estimate is not reliable. `flags` in a result is the sum of these."""

from enum import IntFlag


class Flag(IntFlag):
    START_UP = 1
    NEGATIVE_COMPARTMENT = 2
    CLIPPED = 4
    UNINFORMED = 8
    NO_ESTIMATE = 16
