"""The text and tables of a calibration's report."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pbuq_lite.companion.display import say, show, table
from pbuq_lite.companion.report.inputs import label
from pbuq_lite.crossfloat.records import CurveFit, Point
from pbuq_lite.crossfloat.result import Calibration
from pbuq_lite.crossfloat.schema import CURVES
from pbuq_lite.uncertainty.notation import as_text, last_place, to_place

_SIGNIFICANT = 0.01
_PARAMETERS = {  # symbol, unit, and that unit's number for one SI unit
    "area": ("Zero-pressure area A₀", "mm²", 1e6),
    "distortion": ("Distortion coefficient λ", "ppm/MPa", 1e12),
    "quadratic_distortion": ("Second coefficient λ₂", "ppm/MPa²", 1e18),
    "residual_mass": ("Residual mass", "g", 1e3),
}
_CURVES = {
    "constant": "a constant area, A = A₀",
    "given-distortion": "A = A₀(1 + λP), with λ given and not fitted",
    "line": "the straight line A = A₀(1 + λP)",
    "quadratic": "the quadratic A = A₀(1 + λP + λ₂P²)",
    "residual-mass": "A = A₀(1 + λP), with a residual mass that must be added to every load",
}


def pressure_unit(result: Calibration) -> tuple[str, float]:
    """The unit for this calibration's pressures, and its size in Pa."""
    return ("MPa", 1e6) if max(p["pressure"] for p in result.points) >= 2e6 else ("kPa", 1e3)


def column(result: Calibration, name: str) -> np.ndarray:
    """One field of every point."""
    points: list[Mapping[str, Any]] = list(result.points)
    return np.array([point[name] for point in points])


def headline(result: Calibration) -> None:
    """Which balance this is, its parameters, and what the reader must know about them."""
    settings, quantities = result.inputs["settings"], result.inputs["quantities"]
    for side in ("test", "reference"):
        parts = [settings.get(f"{side}_name"), settings.get(f"{side}_serial_number")]
        if any(parts):
            show(f"**{side.capitalize()} balance:** {as_text(', '.join(filter(None, parts)))}")
    if settings.get("site_name"):
        show(f"**Laboratory:** {as_text(settings['site_name'])}")
    (unit, size), pressure = pressure_unit(result), column(result, "pressure")
    temperature = quantities["reference_temperature"]["value"]
    span = f"{pressure.min() / size:.4g} to {pressure.max() / size:.4g} {unit}"
    say(f"""
        The effective area of the test balance at {temperature:g} °C is described by
        {_CURVES[result.curve]}, where P is the applied pressure. The fit rests on {pressure.size}
        points from {span} in {settings["mode"]} mode. Do not use it beyond that range.
        """)
    rows = []
    for name, (value, u) in result.parameters.items():
        if name != "distortion" or result.curve != "constant":
            symbol, its_unit, scale = _PARAMETERS[name]
            symbol = "Effective area A₀" if result.curve == "constant" else symbol
            k = result.coverage_factor(name)
            numbers = [
                _rounded(scale * x, scale * by) for x, by in [(value, u), (u, u), (k * u, k * u)]
            ]
            rows.append([symbol, its_unit, *numbers, f"{k:.2f}"])
    headings = ["Parameter", "Unit", "Value", "Standard uncertainty", "Expanded, 95 %", "k"]
    table(dict(zip(headings, map(list, zip(*rows, strict=True)), strict=True)))
    area, u = result.area
    text = (
        f"In relative terms, A₀ has a standard uncertainty of {_ppm(u / area)} ppm and an expanded "
        f"one of {_ppm(result.coverage_factor('area') * u / area)} ppm."
    )
    if result.distortion.uncertainty:
        text += f" The correlation coefficient of A₀ and λ is {result.correlation:z.2f}."
    show(text)
    for caution in cautions(result):
        show(f"> **Note.** {as_text(caution)}")


def cautions(result: Calibration) -> list[str]:
    """What somebody should look into before relying on the result."""
    suspects = [point["label"] for point in result.points if point["suspect"]]
    notes = [f"Suspect, and kept in the fit: point {', '.join(suspects)}."] if suspects else []
    if better := _better_curve(result):
        notes.append(f"The {better} curve fits much better than this one; see 'Which curve?'.")
    return notes + result.remarks


def _better_curve(result: Calibration) -> str | None:
    """The curve with the least scatter among those that the data call for beyond the one used."""
    tried = {fit["curve"]: fit for fit in result.curves}
    rivals = [
        fit
        for name, fit in tried.items()
        if _significant(fit)
        and len(CURVES[name]) > len(CURVES[result.curve])
        and fit["type_a"] < 0.9 * tried[result.curve]["type_a"]
    ]
    return min(rivals, key=lambda fit: fit["scatter"])["curve"] if rivals else None


def range_table(result: Calibration) -> None:
    """The area and its expanded uncertainty across the range."""
    (unit, size), measured = pressure_unit(result), column(result, "pressure")
    pressure = np.unique(
        [float(f"{p:.3g}") for p in np.linspace(measured.min(), measured.max(), 7)]
    )
    area, u = result.area_at(pressure)
    k = result.coverage_factor(pressure)
    table(
        {
            f"Pressure / {unit}": (pressure / size, "g"),
            "Area / mm²": [_rounded(1e6 * x, 1e6 * by) for x, by in zip(area, k * u, strict=True)],
            "U / mm²": [_rounded(1e6 * x, 1e6 * x) for x in k * u],
            "U / ppm": [_ppm(x) for x in k * u / area],
            "k": (k, ".2f"),
        }
    )


def points_table(result: Calibration) -> None:
    """Every point with its residual, and what the scatter adds."""
    unit, size = pressure_unit(result)
    table(
        {
            "Point": [point["label"] for point in result.points],
            f"Pressure / {unit}": (column(result, "pressure") / size, ".4f"),
            "Area / mm²": (1e6 * column(result, "area"), "#.8g"),
            "Residual / ppm": (1e6 * column(result, "residual"), "+.1f"),
            "Score": (column(result, "score"), "+.1f"),
            "Remark": [_remark(point) for point in result.points],
        }
    )
    assert result.type_a is not None
    extra = result.type_a["relative_uncertainty"]
    chi2, dof = result.type_a["chi2"], result.type_a["dof"]
    verdict = f"so a Type A uncertainty of {_ppm(extra)} ppm was added to every point"
    say(f"""
        Against the stated uncertainties, the residuals give χ² = {chi2:.1f} on {dof} degrees of
        freedom, {verdict if extra else "so no Type A term was needed"}. A point's score is its
        distance from the curve through the other points, in standard uncertainties, with the
        Type A term found from those other points alone. It is marked
        suspect if chance would give so large a score in fewer than 1 of 100 calibrations.
        """)


def curves_table(result: Calibration) -> None:
    """How the other curves would do, and which the data support."""
    names = [fit["curve"] for fit in result.curves]
    chances = [fit["chance"] for fit in result.curves]
    table(
        {
            "Curve": [f"{name} (used)" if name == result.curve else name for name in names],
            "Scatter / ppm": ([1e6 * fit["scatter"] for fit in result.curves], ".1f"),
            "Probability of its last term by chance": [
                "–" if p is None else "below 0.001" if p < 0.001 else f"{p:.3f}" for p in chances
            ],
        }
    )
    if len(CURVES[result.curve]) == 1 and _better_curve(result):
        show(
            "**The data reject the curve that was used**, so its uncertainty is not to be trusted."
        )
    show(advice(result))


def advice(result: Calibration) -> str:
    """Which curve the data support."""
    tried = {fit["curve"]: fit for fit in result.curves}
    if "line" not in tried:
        return "There are too few distinct pressures to test any other curve."
    richer = [tried[name] for name in ("residual-mass", "quadratic") if name in tried]
    wanted = [fit for fit in richer if _significant(fit)]
    if wanted:
        best = min(wanted, key=lambda fit: fit["scatter"])["curve"]
        cause = "a load or a height that is wrongly recorded" if best != "quadratic" else "a drift"
        return (
            f"**The data depart from a straight line, and the {best} curve fits them best.** Look "
            f"for a cause before relying on it: {cause}, or one bad point, gives the same pattern."
        )
    if not _significant(tried["line"]):
        return (
            "**The data cannot tell λ from zero.** A constant area describes them, or a λ that is "
            "given from the piston's design. The line is still valid, but less precise at its ends."
        )
    further = "Nothing calls for a further term." if richer else "More pressures would test it."
    return f"**The data support the straight line**, and not a constant area. {further}"


def budget_table(result: Calibration) -> None:
    """Each source's contribution to the standard uncertainties of A₀ and λ."""
    parts = sorted(result.budget.items(), key=lambda item: -item[1][0])
    sizes = np.reshape([u[:2] for _, u in parts], (-1, 2)) * [1e6 / result.area.value, 1e12]
    assert result.first_order is not None
    total = np.multiply(result.first_order["uncertainties"][:2], [1e6 / result.area.value, 1e12])
    small = np.all(sizes <= 1e-3 * total, axis=1)
    names = [label(name) for (name, _), skip in zip(parts, small, strict=True) if not skip]
    rows = np.vstack([sizes[~small], np.linalg.norm(sizes[small], axis=0), total])
    places = [max(0, -last_place(u or 1.0, 4)) for u in total]
    table(
        {
            "Source": [*names, "All others", "Combined, to first order"],
            "In A₀ / ppm": (rows[:, 0], f".{places[0]}f"),
            "In λ / ppm/MPa": (rows[:, 1], f".{places[1]}f"),
        }
    )
    agreement = "agree with" if result.first_order["agrees"] else "**do not agree** with"
    text = f"The 95 % intervals by Monte Carlo {agreement} those to first order."
    if result.inputs["correlations"].get("reference_correlation"):
        text += " The reference's A₀ and λ are correlated, so their rows do not add in squares."
    show(text)


def summary_table(result: Calibration) -> None:
    """The joint distribution of A₀ and λ in nine numbers."""
    if result.summary is None:
        show("There is none, since A₀ and λ do not both have an uncertainty of their own.")
        return
    fits = [(result.summary.first, 1e6), (result.summary.second, 1e12)]
    table(
        {
            "Quantity": ["A₀ / mm²", "λ / ppm/MPa"],
            "a": ([fit.a for fit, _ in fits], ".2f"),
            "b": ([fit.b for fit, _ in fits], ".2f"),
            "c": [_rounded(scale * fit.c, scale * fit.c) for fit, scale in fits],
            "d": [_rounded(scale * fit.d, scale * fit.c) for fit, scale in fits],
        }
    )
    say(f"""
        Each row is an extended lambda distribution. They are joined by a Gaussian copula with
        ρ = {result.summary.copula.parameters[0]:z.3f}.
        """)


def about(result: Calibration) -> None:
    """How the report was made, and what it is not."""
    say(f"""
        Computed by pbuq-lite {result.version}, with the seed {result.seed} and {result.trials}
        Monte Carlo trials. The values are those of a weighted least-squares fit. Errors that the
        points share, such as the reference's, are counted once. Expanded uncertainties are for a
        coverage probability of 95 %.

        This report is a computation from the data supplied. It is not a certificate, and it makes
        no claim of accreditation, traceability or conformity. It does not cover a drift of either
        balance since its calibration.
        """)


def _remark(point: Point) -> str:
    if not point["suspect"]:
        return point["note"]
    return f"SUSPECT, {point['note']}" if point["note"] else "SUSPECT"


def _significant(fit: CurveFit) -> bool:
    """Whether the data call for the last term of this curve."""
    return fit["chance"] is not None and fit["chance"] < _SIGNIFICANT


def _rounded(value: float, uncertainty: float) -> str:
    """To the place of the uncertainty's second digit."""
    return to_place(value, last_place(uncertainty)) if uncertainty > 0 else f"{value:.10g}"


def _ppm(fraction: float) -> str:
    return _rounded(1e6 * fraction, min(1e6 * fraction, 99))
