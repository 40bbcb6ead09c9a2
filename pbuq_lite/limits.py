"""How much work is done by default and at most, and on how many cores."""

import os

CALIBRATION_TRIALS = 10_000  # by default
MOST_TRIALS = 20_000_000  # in a calibration
MOST_STUDENTS = 500


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


COVERAGE = 0.9545  # of a report's expanded uncertainties: k = 2 for a normal distribution
