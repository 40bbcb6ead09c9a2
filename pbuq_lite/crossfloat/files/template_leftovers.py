"""Values that were left over from the template, which is the example, in another record."""

from typing import Any

import numpy as np

from pbuq_lite.crossfloat.record import CrossFloat

# The example's values and uncertainties. Nobody else measures the same, to the last digit.
_SETUP = {
    "gravity": (9.7860994, 1e-7),
    "surface_tension": (31.2e-3, 1e-6),
    "reference_area": (1.96151e-6, 9.89581e-11),
    "reference_distortion": (0.725e-12, 0.045e-12),
    "reference_thermal_expansion": (9.1e-6, 0.45e-6),
    "reference_height": (0.1731, 2e-4),
    "test_thermal_expansion": (14.5e-6, 5e-6),
    "test_circumference": (4.962871e-3, 0),
}
_FIRST_POINTS = {
    "reference_piston_temperature": (19.9, 20.0, 20.0),
    "test_piston_temperature": (19.33, 19.57, 19.57),
    "air_pressure": (86_707, 86_690, 86_670),
    "humidity": (0.63, 0.63, 0.64),
}
_TEST_PIECES = (0.200007, 0.800047)


def leftovers(data: CrossFloat) -> list[str]:
    """The quantities that are still the example's, if the balances are not."""
    (area, u_area), masses = data["reference_area"], data["test_mass"].value
    same_pieces = np.isclose(masses[:, None], _TEST_PIECES, rtol=1e-4).any(axis=0).all()
    if same_pieces and abs(area / _SETUP["reference_area"][0] - 1) < 0.01:
        return []
    given = data.quantities
    names = [name for name, pair in _SETUP.items() if name in given and _same(given[name], pair)]
    if data.fluid and data.fluid.name == "DHS" and "surface_tension" in names:
        names.remove("surface_tension")  # the same oil has the same
    for name, values in _FIRST_POINTS.items():
        if name in given and _same(given[name].value[:3], values):
            names.append(name)
    if "reference_area" not in names and _same(u_area, _SETUP["reference_area"][1]):
        names.append("the uncertainty of the reference area")
    return [name.replace("_", " ") for name in names]


def _same(ours: Any, examples: Any) -> bool:
    return np.shape(ours) == np.shape(examples) and np.allclose(ours, examples, 1e-9, atol=0)
