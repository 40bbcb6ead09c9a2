"""A cross-float to and from the form in which a result keeps it."""

from collections.abc import Mapping

import numpy as np

from pbuq_lite.crossfloat.calibration.json_schema import StoredEstimate, StoredInputs
from pbuq_lite.crossfloat.record import SIDES, CrossFloat
from pbuq_lite.estimate import Estimate


def to_stored(data: CrossFloat) -> StoredInputs:
    quantities = {
        name: StoredEstimate(value=np.asarray(value).tolist(), uncertainty=np.asarray(u).tolist())
        for name, (value, u) in data.quantities.items()
    }
    names = {side: np.array(data.pieces[side]) for side in SIDES}
    stored = StoredInputs(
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
    if data.reference_result:
        stored["reference_result"] = dict(data.reference_result)
    if data.part_of:
        stored["part_of"] = data.part_of
    return stored


def from_stored(stored: StoredInputs, reference: Mapping[str, Estimate]) -> CrossFloat:
    """Rebuild all that the measurement model needs. The points are numbered afresh.

    `reference` has the parameters of the stored `reference_result`, if there is one.
    """
    pieces = {side: tuple(stored["pieces"][side]) for side in SIDES}
    loads = {
        side: np.array([np.isin(pieces[side], load) for load in stored["loads"][side]], dtype=float)
        for side in SIDES
    }
    return CrossFloat(
        quantities={
            name: Estimate(np.array(x["value"], float)[()], np.array(x["uncertainty"], float)[()])
            for name, x in stored["quantities"].items()
        }
        | {f"reference_{name}": estimate for name, estimate in reference.items()},
        reference_result=stored.get("reference_result", {}),
        part_of=stored.get("part_of", ""),
        loads=loads,
        pieces=pieces,
        points=tuple(str(i + 1) for i in range(len(loads["test"]))),
        settings=stored["settings"],
        correlations=stored["correlations"],
        distributions={name: tuple(x) for name, x in stored.get("distributions", {}).items()},
        point_texts={name: tuple(x) for name, x in stored.get("point_texts", {}).items()},
        nominal={name: tuple(x) for name, x in stored.get("nominal", {}).items()},
    )
