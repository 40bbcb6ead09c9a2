"""The fluids that a record may give by name alone."""

import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.balance.air import MOLAR_MASS_AIR
from pbuq_lite.balance.fluids import gas_density, oil_density

# The pressures in MPa at which each gas's compressibility factor Z is given, at 20 °C. The factors
# are from CoolProp 8.1. They only size the error of the ideal gas law.
_MEGAPASCALS = (0.1, 5, 10, 15, 20, 30, 40, 70, 100, 200, 400)


class Fluid(NamedTuple):
    """A working fluid, with a regular expression for the `spellings` of its name.

    `density` gives kg/m³ from an absolute pressure (Pa) and a temperature (°C). Only a gas has
    `compressibility` factors.
    """

    name: str
    spellings: str
    density: Callable[[Array, Array], Array]
    compressibility: tuple[float, ...] = ()

    def real_gas_density(self, pressure: Array) -> Array:
        """Return the real gas's density (kg/m³) at an absolute pressure (Pa) and 20 °C.

        It is the ideal gas's density divided by the interpolated compressibility factor Z.
        """
        z = np.interp(pressure / 1e6, _MEGAPASCALS, self.compressibility)
        return self.density(pressure, np.array(20.0)) / z


FLUIDS = (
    Fluid(
        "DHS",
        r"dhs|dehs|dos|((di|bis)2?ethylhexyl|dioctyl)?sebacate(oil)?",
        oil_density,
    ),
    Fluid(
        "nitrogen",
        r"(dry)?(nitrogen|g?n2)(gas)?",
        gas_density,
        (0.9998, 0.994, 1.0008, 1.0205, 1.0518, 1.1401, 1.2489, 1.615, 1.9866, 3.1521, 5.2239),
    ),
    Fluid(
        "air",
        r"(clean)?(dry|compressed)?air",
        partial(gas_density, molar_mass=MOLAR_MASS_AIR),
        (0.9996, 0.9879, 0.9881, 1.001, 1.026, 1.1043, 1.2056, 1.5557, 1.9146, 3.0442, 5.056),
    ),
    Fluid(
        "helium",
        r"(helium|he)(gas)?",
        partial(gas_density, molar_mass=4.002602e-3),
        (1.0005, 1.0242, 1.0481, 1.0718, 1.0952, 1.1413, 1.1866, 1.318, 1.4441, 1.8355, 2.5557),
    ),
)


def named_fluid(name: str) -> Fluid | None:
    """Return the fluid that has this name, however it is spelt, or None.

    >>> named_fluid("N₂").name, named_fluid("Di(2-ethylhexyl) sebacate").name
    ('nitrogen', 'DHS')
    """
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())
    return next((fluid for fluid in FLUIDS if re.fullmatch(fluid.spellings, letters)), None)
