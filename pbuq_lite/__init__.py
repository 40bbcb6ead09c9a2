"""Measurement uncertainty for pressure balances: the package behind the pbuq-lite book.

Units are SI, with temperatures in °C. Uncertainties are standard uncertainties.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pbuq_lite.moved import Forwarder

if TYPE_CHECKING:
    from pbuq_lite.api import *  # noqa: F403

sys.meta_path.insert(0, Forwarder())  # or the submodules of a moved package would load twice

__version__ = "0.2.0"

__all__ = [
    "Calibration",
    "ConvergenceError",
    "Copula",
    "Correlated",
    "CrossFloat",
    "Estimate",
    "ExtendedLambda",
    "InputError",
    "InvalidTrialsWarning",
    "JointSummary",
    "LineFit",
    "Piston",
    "Propagation",
    "RangeWarning",
    "Simulation",
    "SlowModelWarning",
    "UncertaintyWarning",
    "actual_mass",
    "adaptive_monte_carlo",
    "air_density",
    "calibrate",
    "concise",
    "dersimonian_laird",
    "effective_area",
    "example_crossfloat",
    "fit_line",
    "fit_line_gls",
    "gas_density",
    "implicit",
    "liquid_density",
    "mean_free_path",
    "measure",
    "measure_points",
    "monte_carlo",
    "oil_density",
    "pistons",
    "poiseuille_flow_rate",
    "propagate",
    "read_crossfloat",
    "read_radii",
    "rectangular",
    "shared",
    "triangular",
    "type_a",
    "u_shaped",
    "validate",
]


def __getattr__(name: str) -> Any:
    """Load NumPy and SciPy when a name is first used, so that `pbuq --help` need not wait."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("pbuq_lite.api"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
