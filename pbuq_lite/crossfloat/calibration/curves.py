"""The curves of area against pressure that a calibration can fit.

Each is linear in its coefficients β: the first is A₀, and the others are A₀ times a parameter,
except that the residual mass is its own coefficient.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.crossfloat.schema import CURVES


def design(curve: str, pressure: Array, inputs: Mapping[str, Any]) -> list[Any]:
    """Return the columns of the design matrix: the terms that the coefficients multiply."""
    if curve == "given-distortion":
        return [1 + inputs["test_distortion"] * pressure]
    terms: list[Any] = [1.0] if curve == "constant" else [1.0, pressure]
    if curve == "quadratic":
        terms.append(pressure * pressure)
    elif curve == "residual-mass":  # a mass that is on the piston and not in the record
        terms.append(-inputs["gravity"] / pressure)
    return terms


def parameters(curve: str, beta: Sequence[Any], inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Convert coefficients to physical parameters, which always include A₀ and λ."""
    physical = {"area": beta[0], "distortion": 0 * beta[0]}
    if curve == "given-distortion":
        physical["distortion"] = physical["distortion"] + inputs["test_distortion"]
    for name, coefficient in zip(CURVES[curve][1:], beta[1:], strict=True):
        physical[name] = coefficient if name == "residual_mass" else coefficient / beta[0]
    return physical


def area_and_slopes(values: Mapping[str, float], pressure: Array) -> tuple[Array, Array]:
    """Return the area at these pressures, and its derivative by each parameter (last axis)."""
    area, second = values["area"], values.get("quadratic_distortion", 0.0)
    growth = 1 + pressure * (values["distortion"] + second * pressure)
    slopes = {
        "area": growth,
        "distortion": area * pressure,
        "quadratic_distortion": area * pressure**2,
        "residual_mass": 0 * pressure,  # it corrects the load, and is no part of the area
    }
    return area * growth, np.stack([slopes[name] for name in values], axis=-1)
