"""Reasons to doubt a calibration that could nevertheless be computed."""

from collections.abc import Iterator

from pbuq_lite.arrays import Array
from pbuq_lite.crossfloat.data import CrossFloat
from pbuq_lite.estimate import Estimate


def cautions(
    data: CrossFloat, pressure: Array, distortion: Estimate, methods_agree: bool, invalid: int
) -> Iterator[str]:
    """One sentence for each doubt. `invalid` counts the trials that gave no result."""
    if abs(distortion.value) > 1e-10 + 3 * distortion.uncertainty:
        yield "λ is far beyond that of any real balance: check the units of the areas and heights."
    if not data["reference_area"].uncertainty:
        yield "The reference's area has no uncertainty, so the result's is too small."
    if not methods_agree:
        yield "Monte Carlo and first order disagree, so the expanded uncertainties are doubtful."
    if invalid:
        yield f"{invalid} trials gave no result and are left out."

    fluid = data.settings.get("fluid_name", "").lower()
    head = data["reference_height"].value - data["test_height"].value
    if fluid == "nitrogen" and pressure.max() > 1e7 and head:
        yield (
            "Nitrogen is taken as an ideal gas, which misjudges the head above 10 MPa by up to "
            "some ppm; bring the reference levels together."
        )
    if fluid == "dhs" and pressure.max() > 5.05e8:
        yield "The density law of DHS is used above 500 MPa, beyond its source's range."
