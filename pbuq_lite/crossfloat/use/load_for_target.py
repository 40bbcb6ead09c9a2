"""Choosing the pieces and the trim for a target pressure."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pbuq_lite.arrays import Array, positive
from pbuq_lite.crossfloat.record import CrossFloat
from pbuq_lite.crossfloat.use.pressure_from_load import CalibratedBalance, Conditions
from pbuq_lite.errors import InputError

_FIXED = re.compile(r"piston|carrier|bell|table|hanger|tare", re.IGNORECASE)
_STEPS = 5000  # loads that differ by less than the whole over this many count as one
_TRIM_PLACES = 7  # 0.1 mg
_MOST_TRIM = 0.02  # of a load that has every piece on it


class Load(NamedTuple):
    """The names of the pieces to put on, and the trim in kg, of density 8000 kg/m³."""

    pieces: tuple[str, ...]
    trim: float


def always_on(data: CrossFloat) -> list[int]:
    """Return the indices of the piston and its carrier, taken as the pieces on at every point.

    If one of those is named like a piston or a carrier, any other that has a twin of equal mass in
    the set is an ordinary weight, and is left out.

    Where the piston is known by its name, two equal pieces among those must be mere weights.
    """
    masses, names = data["test_mass"].value, data.pieces["test"]
    common = np.flatnonzero(data.loads["test"].all(axis=0)).tolist()
    named = [i for i in common if _FIXED.search(names[i])]
    others = masses[[i for i in common if i not in named]]
    has_twin = np.isclose(masses[:, None], others, rtol=1e-3, atol=0).sum(axis=1) > 1
    return [i for i in common if not named or i in named or not has_twin[i]]


def find_load(
    balance: CalibratedBalance,
    target: float,
    conditions: Conditions,
    positions: Sequence[int] | None = None,
) -> Load:
    """Return the load that gives the `target` pressure (Pa) with the least trim.

    If the `positions` of the pieces are given, only the trim is found.
    """
    if np.ndim(positive("target", target)):
        raise InputError("target must be one pressure, in Pa")
    estimates = conditions.estimates()
    masses = balance.data["test_mass"].value
    chosen = list(positions or always_on(balance.data) or [int(masses.argmin())])
    if positions is None:
        everything = list(range(masses.size))
        most = balance.value(everything, 0.0, estimates)
        if target > (1 + _MOST_TRIM) * most:
            raise InputError(f"the target is {target:.7g} Pa, and all pieces give {most:.7g} Pa")
        chosen = _choose_pieces(balance, target, estimates, chosen)
    least = balance.value(chosen, 0.0, estimates)
    if least > target * (1 + 1e-9):
        names = ", ".join(balance.data.pieces["test"][i] for i in chosen)
        raise InputError(
            f"the target is {target:.7g} Pa, and the pieces {names} give {least:.7g} Pa already"
        )
    trim = max(0.0, round(_trim_for(balance, chosen, target, estimates), _TRIM_PLACES))
    return Load(tuple(balance.data.pieces["test"][i] for i in sorted(chosen)), trim)


def _choose_pieces(
    balance: CalibratedBalance, target: float, conditions: Conditions, base: list[int]
) -> list[int]:
    """Return the pieces, `base` among them, whose pressure is nearest to `target` from below."""
    masses = balance.data["test_mass"].value
    spare = [i for i in np.argsort(-masses, kind="stable").tolist() if i not in base]
    per_kilogram = balance.value(base, 0.0, conditions) / masses[base].sum()
    # The pressure is nearly proportional to the mass, so a rough load shows how much is wanted.
    rough = base + _heaviest_subset(masses, spare, target / per_kilogram - masses[base].sum())
    wanted = masses[rough].sum() + _trim_for(balance, rough, target, conditions)
    # Buoyancy differs from piece to piece, so the last milligrams are settled by trying.
    for margin in (1e-4, 1e-5, 0, -1e-5, -1e-4, -1e-3):
        chosen = base + _heaviest_subset(masses, spare, wanted * (1 + margin) - masses[base].sum())
        if balance.value(chosen, 0.0, conditions) <= target * (1 + 1e-9):
            return chosen
    return base


def _heaviest_subset(masses: Array, spare: list[int], limit: float) -> list[int]:
    """Return the `spare` pieces whose total mass comes nearest to `limit` (kg) from below.

    This is the subset-sum problem, solved by dynamic programming over `_STEPS` bins of mass. Each
    bin keeps the first load that reaches it, so `spare` lists the large pieces first.
    """
    if limit <= 0:
        return []
    loads: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, ())}
    for i in spare:
        mass = float(masses[i])
        for total, pieces in list(loads.values()):
            if total + mass <= limit:
                loads.setdefault(int(_STEPS * (total + mass) / limit), (total + mass, (*pieces, i)))
    total, pieces = max(loads.values())
    for i in spare:  # pieces that are smaller than a step
        if i not in pieces and 0 < masses[i] <= limit - total:
            total, pieces = total + masses[i], (*pieces, i)
    return list(pieces)


def _trim_for(
    balance: CalibratedBalance, positions: list[int], target: float, conditions: Conditions
) -> float:
    """Return the trim (kg) that brings these pieces to the `target` pressure (Pa)."""
    trim, step = 0.0, 1e-3
    for _ in range(4):  # Newton's method, on a line that is all but straight
        here, above = (balance.value(positions, trim + x, conditions) for x in (0, step))
        trim += (target - here) * step / (above - here)
    return trim
