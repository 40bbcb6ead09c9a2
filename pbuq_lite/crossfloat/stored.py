"""A cross-float to and from the form in which a result keeps it."""

import numpy as np

from pbuq_lite.crossfloat.data import SIDES, CrossFloat
from pbuq_lite.crossfloat.records import StoredEstimate, StoredInputs
from pbuq_lite.estimate import Estimate


def to_stored(data: CrossFloat) -> StoredInputs:
    quantities = {
        name: StoredEstimate(value=np.asarray(value).tolist(), uncertainty=np.asarray(u).tolist())
        for name, (value, u) in data.quantities.items()
    }
    names = {side: np.array(data.pieces[side]) for side in SIDES}
    return StoredInputs(
        settings=dict(data.settings),
        quantities=quantities,
        correlations={name: float(r) for name, r in data.correlations.items()},
        pieces={side: names[side].tolist() for side in SIDES},
        loads={side: [names[side][row > 0].tolist() for row in data.loads[side]] for side in SIDES},
        distributions={name: list(items) for name, items in data.distributions.items()},
        point_texts={name: list(items) for name, items in data.point_texts.items()},
        nominal={name: list(items) for name, items in data.nominal.items()},
        typed=dict(data.typed),
        reading_notes=list(data.reading_notes),
    )


def from_stored(stored: StoredInputs) -> CrossFloat:
    """All that the measurement model needs. The points are numbered afresh."""
    pieces = {side: tuple(stored["pieces"][side]) for side in SIDES}
    loads = {
        side: np.array([np.isin(pieces[side], load) for load in stored["loads"][side]], dtype=float)
        for side in SIDES
    }
    return CrossFloat(
        quantities={
            name: Estimate(np.array(x["value"], float)[()], np.array(x["uncertainty"], float)[()])
            for name, x in stored["quantities"].items()
        },
        loads=loads,
        pieces=pieces,
        points=tuple(str(i + 1) for i in range(len(loads["test"]))),
        settings=stored["settings"],
        correlations=stored["correlations"],
        distributions={name: tuple(x) for name, x in stored.get("distributions", {}).items()},
        point_texts={name: tuple(x) for name, x in stored.get("point_texts", {}).items()},
        nominal={name: tuple(x) for name, x in stored.get("nominal", {}).items()},
    )
