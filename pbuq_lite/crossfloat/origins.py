"""Which errors of a cross-float are the same as those of another.

Two records share an error if they rest on the same certificate: the same reference area and
distortion, or the same piece's mass, with the same uncertainty. Every other error belongs to one
record, even if another has the same numbers typed in, such as a height of 0. An origin's key is
made from those numbers alone, so it is the same after a result has been saved and loaded.
"""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty.account import Account, Origin

# For each quantity that the reference's certificate states, what identifies it besides the area.
_CERTIFIED = {
    "reference_area": [],
    "reference_distortion": ["reference_distortion"],
    "reference_pressure_error": [f"reference_pressure_uncertainty{x}" for x in ("", "_slope")],
}


def digest(*parts: ArrayLike) -> str:
    """Identify some numbers by their first ten digits, which a change of unit leaves alone."""
    text = ";".join(",".join(f"{x:z.9e}" for x in np.ravel(part).tolist()) for part in parts)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def key_of(name: str, quantities: Mapping[str, Estimate], record: str) -> Hashable:
    """Return the key of a quantity. Unless a certificate states it, it belongs to the `record`."""
    if name in _CERTIFIED:
        return name, *(digest(*quantities[each]) for each in ["reference_area", *_CERTIFIED[name]])
    return name, record, digest(quantities[name].uncertainty)


def piece_keys(
    pieces: Mapping[str, Sequence[str]], quantities: Mapping[str, Any], earlier: Mapping[str, Any]
) -> dict[str, list[tuple[Hashable, int]]]:
    """Return the key of each piece of both balances, by side.

    The two balances of one cross-float may have pieces with the same name and numbers, which cannot
    be the same piece. So a key ends in a count that tells them apart. A reference that is the test
    balance of an `earlier` result keeps the counts that it had there.
    """
    counts: dict[Hashable, int] = {}
    if "test_mass" in (stored := earlier.get("inputs", {})).get("quantities", {}):
        masses = {name: Estimate(**each) for name, each in stored["quantities"].items()}
        counts = dict(
            piece_keys(stored["pieces"], masses, stored.get("reference_result", {}))["test"]
        )
    keys = {}
    for side in ("reference", "test"):
        rows = zip(pieces[side], *quantities[f"{side}_mass"], strict=True)
        named: list[Hashable] = [(name.casefold(), digest(mass, u)) for name, mass, u in rows]
        keys[side] = [(piece, counts.get(piece, 0)) for piece in named]
        counts = {piece: count + 1 for piece, count in keys[side]}
    return keys


def inferred(origin: Origin) -> Account:
    """Return the account of an origin whose identity we infer, and which no user has declared."""
    return Account.of(
        replace(origin, undeclared={origin.key: " and ".join(np.ravel(origin.names))})
    )


def by_element(vector: Origin, keys: Sequence[Hashable], r: float) -> Account:
    """Split a vector, such as a mass set, into an origin for each element, with these `keys`.

    A correlation `r` between any two elements is an error that all have in common, with the
    fraction r of each one's variance. The first element, a set's piston, identifies it.
    """
    u, values, kinds = vector.uncertainties, vector.each("values"), vector.each("distributions")
    terms, columns = [], np.eye(u.size)
    for i, key in enumerate(keys):
        own = Origin(
            (1 - r) * u[[i]] ** 2,
            (key, r),
            names=vector.names,
            values=values[i],
            distributions=kinds[i],
        )
        terms += inferred(own).mapped(columns[:, [i]]).terms
    if r:
        common = Origin(np.array([r]), (keys[0], r, "common"), names=vector.names)
        terms += inferred(common).mapped(u[:, None]).terms
    return Account(terms)
