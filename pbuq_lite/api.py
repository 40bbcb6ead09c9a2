"""Where each name that `pbuq_lite` offers is defined."""

from pbuq_lite.balance.air import air_density
from pbuq_lite.balance.fluids import gas_density, liquid_density, oil_density
from pbuq_lite.balance.gap import effective_area
from pbuq_lite.balance.piston import Piston, actual_mass
from pbuq_lite.balance.radii_table import read_radii
from pbuq_lite.balance.rarefied import mean_free_path, poiseuille_flow_rate
from pbuq_lite.crossfloat.calibration.procedure import calibrate
from pbuq_lite.crossfloat.calibration.result import Calibration
from pbuq_lite.crossfloat.files.reader import example_crossfloat, read_crossfloat
from pbuq_lite.crossfloat.measurement_model import measure, measure_points, pistons
from pbuq_lite.crossfloat.record import CrossFloat
from pbuq_lite.errors import (
    ConvergenceError,
    InputError,
    RangeWarning,
    SlowModelWarning,
    UncertaintyWarning,
)
from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty.adaptive import adaptive_monte_carlo, validate
from pbuq_lite.uncertainty.distributions.copula import Copula
from pbuq_lite.uncertainty.distributions.correlated import Correlated
from pbuq_lite.uncertainty.distributions.extended_lambda import ExtendedLambda
from pbuq_lite.uncertainty.distributions.joint_summary import JointSummary
from pbuq_lite.uncertainty.distributions.stated import rectangular, triangular, type_a, u_shaped
from pbuq_lite.uncertainty.fitting.consensus import dersimonian_laird
from pbuq_lite.uncertainty.fitting.fitted_line import LineFit
from pbuq_lite.uncertainty.fitting.least_squares import fit_line, fit_line_gls
from pbuq_lite.uncertainty.gum import Propagation, propagate
from pbuq_lite.uncertainty.implicit import implicit
from pbuq_lite.uncertainty.model.inputs import shared
from pbuq_lite.uncertainty.montecarlo import InvalidTrialsWarning, monte_carlo
from pbuq_lite.uncertainty.notation import concise
from pbuq_lite.uncertainty.simulation import Simulation
