"""The rules that turn a recomputed value into a tolerance and a verdict."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbuq_lite.arrays import Array, finite, non_negative
from pbuq_lite.companion.ledger.entries import Entry
from pbuq_lite.companion.ledger.joint_test import JointTest


@dataclass(frozen=True)
class Recomputed:
    """A chapter's value for one ledger entry, in the printed unit."""

    value: float | None
    digits: float = 0.0  # units in the last printed place that are allowed
    allowance: float = 0.0  # a further tolerance, in the printed unit
    departure: bool = False
    random: bool = False
    ratio: bool = False
    fallback: "Recomputed | None" = None
    test: JointTest | None = None  # of the value's whole table; it decides in place of a tolerance

    def otherwise(self, departure: "Recomputed") -> "Recomputed":
        """Return this value with a fallback, which is judged if this one misses the printed number.

        The fallback comes from a method that departs from the paper's text, so its best verdict is
        "conditional".
        """
        return replace(self, fallback=replace(departure, departure=True))


def exact(value: float, rounding: float = 0.0, *, departure: bool = False) -> Recomputed:
    """Mark a deterministic value for comparison with the printed one.

    Its tolerance is one unit in the last printed digit, plus the effect of its inputs' `rounding`.
    With `departure`, it was computed by a method that departs from the paper's text.
    """
    allowance = float(non_negative("rounding", rounding))
    return Recomputed(float(finite("value", value)), 1.0, allowance, departure)


def sampled(
    value: float, theirs: float, ours: float, *, departure: bool = False, ratio: bool = False
) -> Recomputed:
    """Mark a Monte Carlo value for comparison with the printed one.

    Its tolerance is 4·√(theirs² + ours²), from the standard errors of the paper's run and of ours,
    plus half a unit in the last printed digit, since the paper rounded what it found. For a
    `ratio`, the errors count in its logarithm; the first release's notebooks use that.
    """
    allowance = 4 * math.hypot(*non_negative("standard errors", [theirs, ours]))
    return Recomputed(float(finite("value", value)), 0.5, allowance, departure, True, ratio)


def counted(value: int) -> Recomputed:
    """Mark a count, which must equal the printed one."""
    return Recomputed(float(value))


def unverifiable() -> Recomputed:
    """Mark a printed result that cannot be recomputed, since one of its inputs is not available."""
    return Recomputed(None, 1.0)


def rounding_effect(function: Callable[..., Any], values: ArrayLike, steps: ArrayLike) -> Any:
    """Return the most that rounding its inputs can move `function(*values)`, to first order.

    `steps` is one unit in the last printed digit of each value. Each is moved by half of that.

    >>> print(f"{rounding_effect(lambda a, b: a * b, [2.0, 3.00], [0.1, 0.01]):.2f}")
    0.16
    """
    centre = finite("values", values)
    shifts: Array = np.diag(np.broadcast_to(non_negative("steps", steps), centre.shape) / 2)
    base = np.asarray(function(*centre))
    return sum(np.abs(np.asarray(function(*(centre + shift))) - base) for shift in shifts)


@dataclass(frozen=True)
class Outcome:
    """A ledger entry and what one run made of it."""

    entry: Entry
    computed: float | None
    tolerance: float
    verdict: str
    random: bool
    test: JointTest | None = None
    as_stated: float | None = None  # what the paper's stated method gave, if a departure was needed


def judge(entry: Entry, ours: Recomputed) -> Outcome:
    """Compare a recomputed value with its ledger entry, and return the verdict and tolerance.

    A printed bound is either met or not, so its last digit earns it no tolerance.
    """
    tolerance = ours.digits * entry.last_digit if entry.relation == "=" else 0.0
    if ours.value is None:
        return Outcome(entry, None, tolerance, "unverifiable", False)
    excess = ours.value - float(entry.number)
    if ours.ratio:
        towards_printed = math.copysign(ours.allowance / ours.value, -excess)
        tolerance += abs(ours.value * math.expm1(towards_printed))
    else:
        tolerance += ours.allowance
    miss = {"=": abs(excess), "<=": excess, ">=": -excess}[entry.relation]
    agrees = ours.test.passes if ours.test else miss <= tolerance
    if not agrees and ours.fallback:
        second = judge(entry, ours.fallback)
        if second.verdict == "conditional":
            return replace(second, as_stated=ours.value)
    agreement = "conditional" if ours.departure else "reproduced"
    verdict = agreement if agrees else "differs"
    return Outcome(entry, ours.value, tolerance, verdict, ours.random, ours.test)
