"""Calibrating the test balance of a cross-float, with every shared error counted once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from pbuq_lite import __version__
from pbuq_lite.arrays import Array, whole
from pbuq_lite.crossfloat.cautions import cautions
from pbuq_lite.crossfloat.curves import design, parameters
from pbuq_lite.crossfloat.data import SIDES, CrossFloat
from pbuq_lite.crossfloat.fitting import Points
from pbuq_lite.crossfloat.model import measure
from pbuq_lite.crossfloat.records import FirstOrder, Point, StoredEstimate, StoredInputs, TypeA
from pbuq_lite.crossfloat.result import Calibration
from pbuq_lite.crossfloat.schema import CURVES
from pbuq_lite.errors import InputError
from pbuq_lite.estimate import Estimate
from pbuq_lite.limits import CALIBRATION_TRIALS, MOST_TRIALS
from pbuq_lite.uncertainty.adaptive import numerical_tolerance
from pbuq_lite.uncertainty.control import ControlledRun
from pbuq_lite.uncertainty.copula import Copula
from pbuq_lite.uncertainty.correlation import split_covariance
from pbuq_lite.uncertainty.evaluation import ForArrays
from pbuq_lite.uncertainty.extended_lambda import LEVELS, ExtendedLambda
from pbuq_lite.uncertainty.gum import Propagation, propagate
from pbuq_lite.uncertainty.joint import JointSummary


def calibrate(
    crossfloat: CrossFloat,
    trials: int = CALIBRATION_TRIALS,
    seed: int | None = None,
    *,
    curve: str = "line",
    workers: int | None = None,
    progress: bool | None = None,
) -> Calibration:
    """The test balance's area and distortion coefficient, with their uncertainties.

    The values are those of the fit at the inputs' estimates. The uncertainties come from Monte
    Carlo trials that each draw a shared input once, and are checked against first order. Scatter
    that the stated uncertainties do not explain is added as a Type A term. No point is dropped.

    The linearised model serves as a control variate, so the default number of trials is ample.

    `curve` is `line`, `constant`, `given-distortion`, `quadratic` or `residual-mass`. The other
    arguments are those of `monte_carlo`.

    >>> from pbuq_lite import example_crossfloat
    >>> result = calibrate(example_crossfloat(), seed=1)
    >>> area, u = result.area
    >>> print(f"{1e6 * area:.5f} mm², {u / area:.1e}")
    1.96146 mm², 5.1e-05
    """
    if not isinstance(crossfloat, CrossFloat):
        raise InputError("calibrate takes a cross-float: pass the path to read_crossfloat first")
    if whole("trials", trials, 100) > MOST_TRIALS:
        raise InputError(f"trials is {trials}, which is over the limit of {MOST_TRIALS}")
    # Drawing is most of the work, so pieces that stayed in the box are left out.
    data = crossfloat.select(range(len(crossfloat.points)))
    points = Points(data)
    fit, units = points.fit(curve)
    model = _model(data, curve, fit.coefficients * units, fit.gain * units[:, None] / points.unit)
    scatter = {"scatter": stats.norm(np.zeros(len(data.points)), fit.excess * points.unit)}
    inputs = data.inputs() | scatter

    linear = propagate(model, inputs)
    run = ControlledRun(model, inputs, linear, trials, seed, workers=workers, progress=progress)
    check = _cross_check(linear, run)
    estimates, covariance = _estimates(curve, linear, run)
    type_a = TypeA(
        relative_uncertainty=fit.excess,
        chi2=fit.chi2,
        dof=fit.dof,
        covariance=propagate(model, data.values() | scatter).covariance.tolist(),
    )
    area, distortion = estimates.pop("area"), estimates.pop("distortion")
    correlation = float(split_covariance(covariance)[1][0, 1].clip(-1, 1))
    doubts = cautions(data, points.pressure, distortion, check["agrees"], run.invalid)
    return Calibration(
        area=area,
        distortion=distortion,
        correlation=correlation,
        curve=curve,
        extra=estimates,
        covariance=covariance.tolist(),
        type_a=type_a,
        first_order=check,
        budget={name: u.tolist() for name, u in linear.contributions().items() if u.any()},
        points=_point_records(data, points, curve, fit.residuals),
        curves=[points.goodness_of_fit(name) for name in CURVES if not points.why_unfittable(name)],
        summary=_summary(run, correlation) if area.uncertainty and distortion.uncertainty else None,
        remarks=[*data.remarks, *doubts],
        inputs=_input_record(crossfloat),
        trials=run.trials,
        seed=run.seed,
        version=__version__,
    )


def _model(data: CrossFloat, curve: str, best: Array, gain: Array) -> Callable[..., Any]:
    """From one draw of the inputs to the curve's parameters.

    A trial's points lie within parts in 10⁴ of the estimated ones, so its own fit is the best fit
    plus the fit of its residuals. That is one matrix product, and right to the square of that.
    """

    def model(scatter: Array, **inputs: Any) -> dict[str, Array]:
        pressure, area = measure(data, **inputs).values()
        terms = design(curve, pressure, inputs)
        on_best_curve = sum(beta * term for beta, term in zip(best, terms, strict=True))
        residuals = area + scatter - on_best_curve
        return parameters(curve, list(best[:, None] + gain @ residuals), inputs)

    return ForArrays(model)


def _estimates(
    curve: str, linear: Propagation, run: ControlledRun
) -> tuple[dict[str, Estimate], Array]:
    """The curve's parameters by name, and their covariance."""
    # Where no uncertain input reaches a parameter, its samples differ only by rounding.
    uncertain = linear.uncertainty > 0
    covariance = np.where(np.outer(uncertain, uncertain), run.covariance, 0.0)
    names = dict.fromkeys(["area", "distortion", *CURVES[curve]])
    estimates = map(Estimate, linear.value.tolist(), split_covariance(covariance)[0].tolist())
    return dict(zip(names, estimates, strict=True)), covariance


def _cross_check(linear: Propagation, run: ControlledRun) -> FirstOrder:
    """JCGM 101's test of the 95 % intervals to two digits, with room for this run's noise."""
    by_monte_carlo = run.quantiles(np.array([0.025, 0.975]))
    apart = np.abs(linear.interval() - by_monte_carlo).max(axis=0)
    tolerance = np.array([numerical_tolerance(u, 2) for u in linear.uncertainty])
    agrees = (apart <= tolerance + 4 * run.tail_error) | (linear.uncertainty == 0)
    return FirstOrder(
        uncertainties=linear.uncertainty.tolist(),
        correlation=float(linear.correlation[0, 1]),
        agrees=bool(agrees.all()),
    )


def _summary(run: ControlledRun, correlation: float) -> JointSummary | None:
    tau = 2 / np.pi * np.arcsin(correlation)
    if abs(tau) > 1 - 1e-4:  # one error drives both parameters
        return None
    try:
        area, distortion = map(ExtendedLambda.from_quantiles, run.quantiles(LEVELS).T[:2])
    except InputError:  # the family has no member of that shape
        return None
    return JointSummary(area, distortion, Copula.from_tau("gaussian", tau))


def _point_records(data: CrossFloat, points: Points, curve: str, residuals: Array) -> list[Point]:
    scores, suspects = points.scores(curve)
    return [
        Point(
            label=label,
            pressure=float(points.pressure[i]),
            area=float(points.area[i]),
            uncertainty=float(points.u_area[i]),
            residual=float(residuals[i]),
            score=scores[i],
            suspect=suspects[i],
            note=data.point_notes[i] if data.point_notes else "",
        )
        for i, label in enumerate(data.points)
    ]


def _input_record(data: CrossFloat) -> StoredInputs:
    quantities = {
        name: StoredEstimate(value=np.asarray(value).tolist(), uncertainty=np.asarray(u).tolist())
        for name, (value, u) in data.quantities.items()
    }
    names = {side: np.array(data.pieces[side]) for side in SIDES}
    return StoredInputs(
        settings=dict(data.settings),
        quantities=quantities,
        correlations={name: float(r) for name, r in data.correlations.items()},
        pieces={side: names[side].tolist() for side in SIDES},
        loads={side: [names[side][row > 0].tolist() for row in data.loads[side]] for side in SIDES},
    )
