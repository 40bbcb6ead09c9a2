"""The cross-float file format: every quantity, with its unit and its plausible range.

The ranges are wide. They are there to catch a slip of unit or decimal mark, not to judge a balance.
"""

from pbuq_lite.tables.rules import Number, Text

MOST_POINTS = 300
MOST_PIECES = 300  # on one balance


_BALANCE: dict[str, Number | Text] = {
    "thermal_expansion": Number("1/K", 0, 1e-4, 5e-5, required=True),
    "mass_values": Text(("actual", "conventional"), required=True),
    "circumference": Number("m", 5e-4, 1, 1e-2),
    "submerged_volume": Number("m^3", -1e-3, 1e-3, 1e-4, default=0),
    "height": Number("m", -10, 10, 0.1, default=0),
    "thermometer_correction": Number("delta_degC", -5, 5, 2, default=0),
    "mass_correlation": Number("", 0, 1, 0),
    "name": Text(),
    "serial_number": Text(),
}

SETUP: dict[str, dict[str, Number | Text]] = {
    "site": {
        "mode": Text(("gauge", "absolute"), required=True),
        "gravity": Number("m/s^2", 9.7, 9.9, 0.05, required=True),
        "reference_temperature": Number("degC", 0, 40, 0, required=True),
        "name": Text(),
    },
    "fluid": {
        "name": Text(),
        "density": Number("kg/m^3", 500, 2500, 200),
        "surface_tension": Number("N/m", 0, 0.1, 0.05, default=0),
    },
    "reference": {
        "area": Number("m^2", 1e-7, 0.05, 1e-5, required=True),
        "distortion": Number("1/Pa", -1e-10, 1e-10, 1e-10, required=True),
        "correlation": Number("", -1, 1, 0),
        **_BALANCE,
    },
    "test": {"distortion": Number("1/Pa", -1e-10, 1e-10, 1e-10), **_BALANCE},
}

MASSES = {
    "mass": Number("kg", 0, 1000, 0.1, required=True),
    "density": Number("kg/m^3", 1000, 23_000, 3000, required=True),
}

_TEMPERATURE = Number("degC", 0, 50, 5, required=True)
_TRIM = Number("kg", -5, 5, 0.01)
_RESIDUAL = Number("Pa", 0, 5000, 500, required=True)
_EVERY_MODE = {
    "reference_piston_temperature": _TEMPERATURE,
    "test_piston_temperature": _TEMPERATURE,
    "reference_trim": _TRIM,
    "test_trim": _TRIM,
}
POINTS = {
    "gauge": {
        **_EVERY_MODE,
        "air_pressure": Number("Pa", 40_000, 120_000, 5000, required=True),
        "air_temperature": _TEMPERATURE,
        "humidity": Number("", 0, 1, 0.5, required=True, percent=True),
    },
    "absolute": {
        **_EVERY_MODE,
        "reference_residual_pressure": _RESIDUAL,
        "test_residual_pressure": _RESIDUAL,
    },
}

# The columns of each table that hold no quantity, and whether each is required.
LABELS = {
    "setup": {
        "part": True,
        "quantity": True,
        "value": True,
        "uncertainty": False,
        "unit": True,
        "k": False,
    },
    "masses": {"balance": True, "piece": True},
    "points": {"point": False, "series": False, "reference_pieces": True, "test_pieces": True},
}

# The curves of area against pressure that can be asked for, each with its fitted parameters.
CURVES = {
    "constant": ("area",),
    "given-distortion": ("area",),
    "line": ("area", "distortion"),
    "quadratic": ("area", "distortion", "quadratic_distortion"),
    "residual-mass": ("area", "distortion", "residual_mass"),
}


def flat_name(part: str, quantity: str) -> str:
    """The name under which a row of the setup table is kept in a `CrossFloat`."""
    is_bare = quantity in ("mode", "gravity", "reference_temperature", "surface_tension")
    return quantity if is_bare else f"{part}_{quantity}"
