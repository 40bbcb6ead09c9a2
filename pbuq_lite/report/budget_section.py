"""The uncertainty budget of a calibration."""

import numpy as np

from pbuq_lite.companion.display import show
from pbuq_lite.crossfloat.calibration.result import Calibration
from pbuq_lite.crossfloat.schema import unit_of
from pbuq_lite.report.presentation import label, printed_unit, table_of_rows
from pbuq_lite.uncertainty.notation import last_place

# The unit that an input is shown in, and its number for one of the package's.
_HANDY_UNITS = {"m^2": ("mm²", 1e6), "1/Pa": ("ppm/MPa", 1e12), "1/K": ("ppm/K", 1e6)}
_HANDY_UNITS |= {"m": ("mm", 1e3), "m^3": ("mm³", 1e9), "N/m": ("mN/m", 1e3)}
_HANDY_UNITS |= {"1/Pa^2": ("ppm/MPa²", 1e18)}
_HANDY_NAMES = dict.fromkeys(["reference_drift", "scatter", "floating", "series"], ("ppm", 1e6))
_HANDY_NAMES |= dict.fromkeys(["humidity", "fluid_density_correction"], ("%", 100))
_HANDY_NAMES |= dict.fromkeys(["sensitivity", "reference_trim", "test_trim"], ("g", 1e3))


def handy_unit(name: str) -> tuple[str, float]:
    """The unit in which to show a source, and its number for one of the package's."""
    unit = unit_of(name)
    return _HANDY_NAMES.get(name) or _HANDY_UNITS.get(unit) or (printed_unit(unit), 1.0)


def budget_table(result: Calibration) -> None:
    """Each source with its contribution to the standard uncertainties of A₀ and λ."""
    assert result.first_order is not None
    scales = np.array([1e6 / result.area.value, 1e12])
    total = scales * result.first_order["uncertainties"][:2]
    places = [max(0, -last_place(u or 1.0, 4)) for u in total]

    def contributions(sizes: np.ndarray) -> list[str]:
        return [f"{size:.{place}f}" for size, place in zip(sizes, places, strict=True)]

    rows, others = [], np.zeros(2)
    for name, parts in sorted(result.budget.items(), key=lambda item: -item[1][0]):
        sizes = scales * parts[:2]
        if np.all(sizes <= 1e-3 * total):
            others = np.hypot(others, sizes)
            continue
        values, u, distribution = _source(result, name)
        unit, factor = handy_unit(name)
        if slopes := result.first_order.get("sensitivities", {}).get(name):
            sensitivities = [
                f"{x:z.3g}" for x in _unless_rounding(scales * slopes[:2] / factor, sizes, total)
            ]
        else:
            typical = factor * np.sqrt(np.mean(u**2))
            sensitivities = [f"({x:.3g})" for x in _unless_rounding(sizes / typical, sizes, total)]
        in_area, in_distortion = contributions(sizes)
        rows.append(
            [
                f"{label(name)} / {unit}" if unit else label(name),
                _span(factor * values, 8 if values.size == 1 else 4),
                _span(factor * u, 2),
                distribution,
                *(sensitivities[0], in_area, sensitivities[1], in_distortion),
            ]
        )
    for name, sizes in [("All others", others), ("Combined, to first order", total)]:
        in_area, in_distortion = contributions(sizes)
        rows.append([name, "", "", "", "", in_area, "", in_distortion])
    headings = ["Source", "Value", "u", "Distribution", "c(A₀)", "In A₀ / ppm", "c(λ)"]
    table_of_rows([*headings, "In λ / ppm/MPa"], rows)

    agreement = "agree with" if result.first_order["agrees"] else "**do not agree** with"
    text = (
        "Here u is a source's standard uncertainty. Its sensitivity coefficient c is the change in "
        "A₀ (ppm) or λ (ppm/MPa) for one of the source's units. For a source with many elements, "
        "such as a mass set, c is in brackets, and is its contribution over the root mean square "
        f"of its u. The 95 % intervals by Monte Carlo {agreement} those to first order."
    )
    if result.inputs["correlations"].get("reference_correlation"):
        text += " The reference's A₀ and λ are correlated, so their rows do not add in squares."
    show(text)


def _source(result: Calibration, name: str) -> tuple[np.ndarray, np.ndarray, str]:
    """Its values, their standard uncertainties, and their distribution."""
    if stored := result.inputs["quantities"].get(name):
        names = result.inputs.get("distributions", {}).get(name, ["normal"])
        values, u = np.ravel(stored["value"]), np.ravel(stored["uncertainty"])
        return values, u, ", ".join(sorted(set(names)))
    assert result.type_a is not None
    size, dof = result.type_a["relative_uncertainty"], result.type_a["dof"]
    for part in result.type_a.get("parts", {}).values():
        if name in part["sizes"]:
            size, dof = part["sizes"][name], part["dof"]
    return np.zeros(1), np.array([size]), f"t, ν = {dof}"


def _unless_rounding(slopes: np.ndarray, sizes: np.ndarray, total: np.ndarray) -> np.ndarray:
    return np.where(sizes > 1e-4 * total, slopes, 0.0)


def _span(numbers: np.ndarray, count: int) -> str:
    ends = (f"{float(f'{x:.{count}g}'):z.10g}" for x in (numbers.min(), numbers.max()))
    return " to ".join(dict.fromkeys(ends))
