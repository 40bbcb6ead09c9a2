"""Calibrating the test balance of a cross-float, with every shared error counted once."""

from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np
from scipy import stats

from pbuq_lite.arrays import Array, whole
from pbuq_lite.crossfloat.curves import CURVES, design, parameters
from pbuq_lite.crossfloat.data import SIDES, CrossFloat
from pbuq_lite.crossfloat.fitting import Points
from pbuq_lite.crossfloat.model import measure
from pbuq_lite.crossfloat.result import Calibration
from pbuq_lite.crossfloat.schema import MOST_TRIALS
from pbuq_lite.errors import InputError
from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty.adaptive import numerical_tolerance
from pbuq_lite.uncertainty.gum import Propagation, propagate
from pbuq_lite.uncertainty.joint import JointSummary
from pbuq_lite.uncertainty.montecarlo import monte_carlo
from pbuq_lite.uncertainty.samples import Simulation


def calibrate(
    crossfloat: CrossFloat,
    trials: int = 1_000_000,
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

    `curve` is `line`, `constant`, `given-distortion`, `quadratic` or `residual-mass`. The other
    arguments are those of `monte_carlo`.

    >>> from pbuq_lite import example_crossfloat
    >>> result = calibrate(example_crossfloat(), trials=100_000, seed=1)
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
    inputs = data.inputs() | {
        "scatter": stats.norm(np.zeros(len(data.points)), fit.excess * points.unit)
    }

    linear = propagate(model, inputs)
    run = monte_carlo(model, inputs, trials, seed, workers=workers, progress=progress)
    names = list(parameters(curve, list(fit.coefficients), data.values()))
    # Without any uncertain input, the samples differ only by rounding.
    u = np.where(linear.uncertainty > 0, run.std, 0.0)
    correlation = np.where(np.outer(u, u) > 0, run.correlation.clip(-1, 1), np.eye(u.size))
    found = dict(zip(names, map(Estimate, linear.value.tolist(), u.tolist()), strict=True))
    only_scatter = propagate(model, data.values() | {"scatter": inputs["scatter"]})
    check = _cross_check(linear, run)
    return Calibration(
        area=found.pop("area"),
        distortion=found.pop("distortion"),
        correlation=float(correlation[0, 1]),
        curve=curve,
        extra=found,
        covariance=(correlation * np.outer(u, u)).tolist(),
        type_a={
            "relative_uncertainty": fit.excess,
            "chi2": fit.chi2,
            "dof": fit.dof,
            "covariance": only_scatter.covariance.tolist(),
        },
        first_order=check,
        budget={name: each.tolist() for name, each in linear.contributions().items() if each.any()},
        points=_point_records(data, points, curve, fit.residuals),
        curves=[points.trial(other) for other in CURVES if not points.obstacle(other)],
        summary=_summary(run) if u[:2].all() else None,
        remarks=[*data.remarks, *_cautions(data, points, linear, run, check["agrees"])],
        inputs=_input_record(crossfloat),
        trials=run.trials,
        seed=run.seed,
        version=version("pbuq-lite"),
    )


def _model(data: CrossFloat, curve: str, best: Array, gain: Array) -> Callable[..., Any]:
    """From one draw of the inputs to the curve's parameters.

    A trial's points lie within parts in 10⁴ of the estimated ones, so its own fit is the best fit
    plus the fit of what is left. That is one matrix product, and right to the square of that.
    """

    def model(scatter: Array, **inputs: Any) -> dict[str, Array]:
        pressure, area = measure(data, **inputs).values()
        terms = design(curve, pressure, inputs)
        left = area + scatter - sum(beta * term for beta, term in zip(best, terms, strict=True))
        return parameters(curve, list(best[:, None] + gain @ left), inputs)

    return model


def _cross_check(linear: Propagation, run: Simulation) -> dict[str, Any]:
    """JCGM 101's test of the 95 % intervals to two digits, with room for this run's noise."""
    u = linear.uncertainty
    apart = np.abs(np.subtract(linear.interval(), run.interval())).max(axis=0)
    noise = 2.7 * u / np.sqrt(run.trials)  # standard error of a normal sample's 97.5 % quantile
    allowed = np.array([numerical_tolerance(each, 2) for each in u]) + 4 * noise
    return {
        "uncertainties": u.tolist(),
        "correlation": float(linear.correlation[0, 1]),
        "agrees": bool(np.all((apart <= allowed) | (u == 0))),
    }


def _summary(run: Simulation) -> JointSummary | None:
    try:
        return JointSummary.fit(run[:2].samples, family="gaussian")
    except InputError:  # too few trials, or one error that drives both parameters
        return None


def _point_records(data: CrossFloat, points: Points, curve: str, residuals: Array) -> list[Any]:
    scores, suspects = points.scores(curve)
    columns = {
        "label": data.points,
        "pressure": points.pressure.tolist(),
        "area": points.area.tolist(),
        "uncertainty": points.u_area.tolist(),
        "residual": residuals.tolist(),
        "score": scores,
        "suspect": suspects,
        "note": data.point_notes or [""] * len(data.points),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _cautions(
    data: CrossFloat, points: Points, linear: Propagation, run: Simulation, agrees: bool
) -> list[str]:
    fluid, top = data.settings.get("fluid_name", "").lower(), points.pressure.max()
    head = data["reference_height"].value - data["test_height"].value
    distortion = linear["distortion"]
    cautions = {
        "λ is far beyond that of any real balance: check the units of the areas and heights.": (
            abs(distortion.value) > 1e-10 + 3 * distortion.uncertainty
        ),
        "The reference's area has no uncertainty, so the result's is too small.": (
            not data["reference_area"].uncertainty
        ),
        "Monte Carlo and first order disagree, so the expanded uncertainties are doubtful.": (
            not agrees
        ),
        f"{run.invalid} trials gave no result and are left out.": run.invalid,
        "Nitrogen is taken as an ideal gas, which misjudges the head above 10 MPa by up to "
        "some ppm; bring the reference levels together.": fluid == "nitrogen"
        and top > 1e7
        and head,
        "The density law of DHS is used above 500 MPa, beyond its source's range.": (
            fluid == "dhs" and top > 5.05e8
        ),
    }
    return [text for text, applies in cautions.items() if applies]


def _input_record(data: CrossFloat) -> dict[str, Any]:
    def plain(estimate: Estimate) -> dict[str, Any]:
        return {part: np.asarray(x).tolist() for part, x in estimate._asdict().items()}

    names = {side: np.array(data.pieces[side]) for side in SIDES}
    return {
        "settings": dict(data.settings),
        "quantities": {name: plain(each) for name, each in data.quantities.items()},
        "correlations": {name: float(r) for name, r in data.correlations.items()},
        "pieces": {side: names[side].tolist() for side in SIDES},
        "loads": {
            side: [names[side][row > 0].tolist() for row in data.loads[side]] for side in SIDES
        },
    }
