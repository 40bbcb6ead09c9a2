"""Values that were left over from the template, which is the example, in another record."""

import numpy as np

from pbuq_lite.crossfloat.data import CrossFloat

# Nobody measures the same as the example, to the last digit and with the same uncertainty.
_TELLING = (
    "gravity",
    "surface_tension",
    "reference_area",
    "reference_distortion",
    "reference_thermal_expansion",
    "reference_height",
    "test_thermal_expansion",
    "test_circumference",
)


def leftovers(data: CrossFloat, example: CrossFloat) -> list[str]:
    """The quantities that are still the example's, if the balances are not."""

    def alike(name: str, part: int, tolerance: float = 1e-9) -> bool:
        ours, theirs = (np.ravel(record.quantities[name][part]) for record in (data, example))
        count = min(ours.size, theirs.size)
        return bool(np.allclose(ours[:count], theirs[:count], rtol=tolerance, atol=0))

    def pieces_alike(name: str) -> bool:
        ours, theirs = data[name].value[:, None], example[name].value
        return bool(np.isclose(ours, theirs, rtol=0.02).any(axis=1).all())

    if alike("reference_area", 0, 0.01) and pieces_alike("test_mass"):
        return []
    given = data.quantities.keys()
    names = [name for name in _TELLING if name in given and alike(name, 0) and alike(name, 1)]
    if data.fluid == example.fluid and "surface_tension" in names:
        names.remove("surface_tension")  # the same oil has the same
    if len(data.points) > 2:
        varied = [name for name in example.per_point if np.ptp(example[name].value[:3]) > 0]
        names += [name for name in varied if name in given and alike(name, 0)]
    names = [name.replace("_", " ") for name in names]
    if alike("reference_area", 1) and not alike("reference_area", 0):
        names.append("the uncertainty of the reference area")
    return names
