"""The measurement equation, in plain characters so that the page needs no script."""

import numpy as np

from pbuq_lite.companion.display import say, show
from pbuq_lite.crossfloat.calibration.result import Calibration
from pbuq_lite.crossfloat.record import SIDES


def measurement_equation(result: Calibration) -> None:
    """The force balance, with the level that its pressure refers to."""
    quantities, settings = result.inputs["quantities"], result.inputs["settings"]
    say("""
        Each piston floats when the pressure P at its own reference level satisfies

        > P · A(P) · (1 + α·(t − t₀)) = g · Σ m·(1 − ρₐ/ρ) − g·V·(ρᶠ − ρₐ) + γ·C

        Here A(P) is the effective area at the temperature t₀, α its expansion coefficient, and t
        the piston's temperature. The sum runs over the pieces and the trim, of mass m and density
        ρ, in air of density ρₐ and under the gravity g. V is the submerged volume, ρᶠ the fluid's
        density, γ its surface tension and C the piston's circumference. The equation is solved for
        P on the reference balance, and then for A on the test balance.
        """)
    reference, test = (quantities[f"{side}_height"]["value"] for side in SIDES)
    head = 1e3 * np.subtract(reference, test)
    place = f"{abs(head):g} mm {'above' if head > 0 else 'below'}" if head else "level with"
    text = (
        f"The reference piston's level is {place} the test piston's. A height h between them adds "
        "(ρᶠ − ρₐ)·g·h to the pressure at the lower one."
    )
    if settings["mode"] == "absolute":
        text += " Under vacuum ρₐ is 0, and P is counted from the residual pressure above a piston."
    if "reference_drift" in quantities:
        text += " The reference's area is multiplied by 1 + its drift."
    if "reference_pressure_error" in quantities:
        text += " The reference's pressure correction is added to its pressure."
    show(text)
