"""Why an estimate is not reliable. `flags` in a result is the sum of these."""

from enum import IntFlag


class Flag(IntFlag):
    START_UP = 1
    NEGATIVE_COMPARTMENT = 2
    CLIPPED = 4
    UNINFORMED = 8
    NO_ESTIMATE = 16


EXPLANATIONS = {
    Flag.START_UP: "β is in a start-up transient, set more by the initial state than by the counts",
    Flag.NEGATIVE_COMPARTMENT: "a compartment is negative, or has been",
    Flag.CLIPPED: "β was clipped at zero, as the curve falls faster than the model allows",
    Flag.UNINFORMED: "the counts say next to nothing: zeros, missing periods or the ends of the series",
}
