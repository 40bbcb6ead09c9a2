"""Which errors of a cross-float are the same as those of another.

Two records share an error if they rest on the same certificate: the same reference area and
distortion, or the same piece's mass, with the same uncertainty. Every other error belongs to one
record, even if another has the same numbers typed in, such as a height of 0. An origin's key is
made from those numbers alone, so it is the same after a result has been saved and loaded.
"""

import hashlib
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pbuq_lite.arrays import Array
from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty.account import Account, Origin

Piece = tuple[str, str, str]  # its name, and digests of its mass and of that mass's uncertainty


def digest(*parts: ArrayLike) -> str:
    """Identify some numbers by their first ten digits, which a change of unit leaves alone."""
    text = ";".join(",".join(f"{x:z.9e}" for x in np.ravel(part).tolist()) for part in parts)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def pieces_of(names: Sequence[str], masses: ArrayLike, uncertainties: ArrayLike) -> list[Piece]:
    """Return what identifies each piece of a mass set."""
    rows = zip(names, np.ravel(masses), np.ravel(uncertainties), strict=True)
    return [(name.casefold(), digest(mass), digest(u)) for name, mass, u in rows]


def origin(
    key: Hashable,
    name: str | Array,
    values: ArrayLike,
    covariance: Array,
    kinds: ArrayLike = "normal",
) -> Origin:
    """Make an origin whose identity was inferred, and not declared by the user."""
    described = " and ".join(np.ravel(name))
    return Origin(
        covariance,
        key,
        names=name,
        values=np.ravel(values),
        distributions=np.asarray(kinds),
        undeclared={key: described},
    )


def certificate_key(name: str, quantities: Mapping[str, Estimate]) -> Hashable | None:
    """Return the key of a quantity that the reference's certificate states; None for any other."""
    size = [f"reference_pressure_uncertainty{ending}" for ending in ("", "_slope")]
    stated = {
        "reference_area": [],
        "reference_distortion": [name],
        "reference_pressure_error": size,
    }
    if name not in stated:
        return None
    return name, *(digest(*quantities[each]) for each in ["reference_area", *stated[name]])


def vector_account(
    name: str, estimate: Estimate, keys: Sequence[Hashable], kinds: Sequence[str], r: float
) -> Account:
    """Return the account of a vector, such as a mass set, whose elements each have a key.

    A correlation `r` between any two elements is an error that all have in common, with the
    fraction r of each one's variance. The first element, a set's piston, identifies it.
    """
    values, u = np.ravel(estimate.value), np.ravel(estimate.uncertainty)
    kind, columns = np.broadcast_to(kinds, u.size), np.eye(u.size)
    terms = [
        (origin((key, r), name, values[i], (1 - r) * u[[i]] ** 2, kind[i]), columns[:, [i]])
        for i, key in enumerate(keys)
    ]
    common = origin((keys[0], r, "common"), name, np.nan, np.array([r]))
    return Account([*terms, (common, u[:, None])] if r else terms)
