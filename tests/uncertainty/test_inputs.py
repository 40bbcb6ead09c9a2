"""Inputs as people have them, results as inputs, and what is refused."""

import copy
import pickle

import GTC
import numpy as np
import pandas as pd
import pint
import pytest
from scipy import stats

import pbuq_lite as pb

N = stats.norm
UNITS = pint.UnitRegistry()
READINGS = np.random.default_rng(1).normal([5, 20], 0.1, (6, 2)) @ [[1, 0.7], [0, 1]]


def identity(x):
    return x


def difference(a, b):
    return a - b


def by_both(model, inputs):
    return pb.propagate(model, inputs).uncertainty, pb.monte_carlo(model, inputs, 50_000, 1).std


@pytest.mark.parametrize(
    ("given", "u", "name"),
    [
        (pb.rectangular(7, 3), 3 / np.sqrt(3), "rectangular"),
        (pb.triangular(7, 3), 3 / np.sqrt(6), "triangular"),
        (pb.u_shaped(7, 3), 3 / np.sqrt(2), "U-shaped"),
        (stats.Normal(mu=7, sigma=2), 2, "normal"),
        (stats.Uniform(a=4, b=10), 3 / np.sqrt(3), "rectangular"),
        (2 * stats.Normal() + 7, 2, "other"),
        (pb.Estimate(7, 2), 2, "normal"),
    ],
)
def test_an_input_has_its_value_uncertainty_and_name(given, u, name):
    (line,) = pb.propagate(identity, {"x": given}).budget
    assert (line.value, line.uncertainty, line.distribution) == (
        pytest.approx(7),
        pytest.approx(u),
        name,
    )
    run = pb.monte_carlo(identity, {"x": given}, 50_000, 1)
    assert (run.mean, run.std) == pytest.approx((7, u), rel=0.015)


@pytest.mark.parametrize(
    "given",
    [
        pb.Estimate([1, 2], [0.3, 0.4]),
        stats.Normal(mu=[1, 2], sigma=[0.3, 0.4]),
        pb.rectangular([1, 2], np.sqrt([0, 0.75])),
    ],
)
def test_a_vector_of_any_kind(given):
    assert by_both(lambda x: x[1] - x[0], {"x": given}) == pytest.approx((0.5, 0.5), rel=0.015)


@pytest.mark.parametrize("form", [list, np.array, pd.Series, lambda x: pd.DataFrame({"x": x})])
def test_type_a_of_one_column_agrees_with_gtc(form):
    expected = GTC.type_a.estimate(READINGS[:, 0])
    result = pb.propagate(identity, {"x": pb.type_a(form(READINGS[:, 0]))})
    assert (result.value, result.uncertainty, result.dof) == pytest.approx(
        (expected.x, expected.u, 5)
    )


@pytest.mark.parametrize(
    "table",
    [
        READINGS,
        READINGS.tolist(),
        pd.DataFrame(READINGS),
        pd.DataFrame(READINGS[:, ::-1], columns=["b", "a"]),
        {"b": READINGS[:, 1], "a": READINGS[:, 0]},
    ],
)
def test_type_a_of_columns_read_together_agrees_with_gtc(table):
    a, b = GTC.type_a.multi_estimate_real(READINGS.T.tolist())
    result = pb.propagate(lambda a, b: a / b, {("a", "b"): pb.type_a(table)})
    assert (result.value, result.uncertainty, result.dof) == pytest.approx(
        ((a / b).x, (a / b).u, 5)
    )


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ([1.0], "at least 2"),
        ([[1, 2], [3, np.nan]], r"readings\[1, 1\] is NaN"),
        (["1", "2"], "number"),
    ],
)
def test_impossible_readings_are_refused(readings, message):
    with pytest.raises(pb.InputError, match=message):
        pb.type_a(readings)


def test_correlated_inputs_with_equal_dof_are_one_ensemble():
    inputs = {("a", "b"): pb.Correlated([1, 2], 1, 0.8)}
    assert pb.propagate(lambda a, b: a + b, inputs, dof={"a": 4, "b": 4}).dof == pytest.approx(4)
    apart = {"a": N(1, 1), "b": N(2, 1)}
    assert pb.propagate(lambda a, b: a + b, apart, dof={"a": 4, "b": 4}).dof == pytest.approx(8)


def test_a_chain_of_results_agrees_with_gtc():
    x, y, z = GTC.ureal(2, 0.1, 5), GTC.ureal(3, 0.2, 9), GTC.ureal(1, 0.05)
    expected = (x * y + z) / (x + y)
    first = pb.propagate(
        lambda x, y: {"p": x * y, "s": x + y}, {"x": stats.t(5, 2, 0.1), "y": stats.t(9, 3, 0.2)}
    )
    second = pb.propagate(lambda p, z: p + z, {"p": first["p"], "z": N(1, 0.05)})
    third = pb.propagate(lambda a, s: a / s, {"a": second, "s": copy.deepcopy(first)["s"]})
    assert (third.value, third.uncertainty, third.dof) == pytest.approx(
        (expected.x, expected.u, expected.df)
    )


@pytest.mark.parametrize(
    "method", [pb.propagate, lambda *problem: pb.monte_carlo(*problem, 10**5, 2)]
)
def test_two_parts_of_one_result_keep_their_correlation(method):
    pair = method(lambda c, e: (c + e, c), {"c": N(5, 10), "e": N(0, 1)})
    for inputs in ({"a": pair[0], "b": pair[1]}, {("a", "b"): pair}):
        assert by_both(difference, inputs) == pytest.approx((1, 1), rel=0.015)
    assert by_both(difference, {"a": pair[0], "b": pair[0]}) == pytest.approx((0, 0), abs=1e-6)
    assert by_both(lambda x: x[0] - x[1], {"x": pair}) == pytest.approx((1, 1), rel=0.015)


def test_a_simulation_hands_on_its_shape_and_a_first_order_result_its_dof():
    skewed = pb.monte_carlo(identity, {"x": stats.expon()}, 10**5, 1)
    student = pb.propagate(identity, {"x": stats.t(3)})
    for earlier, exact in [(skewed, stats.expon()), (student, stats.t(3))]:
        run = pb.monte_carlo(identity, {"x": earlier}, 10**5, 2)
        assert run.interval() == pytest.approx(exact.interval(0.95), rel=0.06)


def test_results_that_are_related_through_a_simulation_are_refused():
    first = pb.propagate(identity, {"x": N(0, 1)})
    second = pb.monte_carlo(identity, {"x": first}, 100, 1)
    with pytest.raises(pb.InputError, match="inputs a and b share an error"):
        pb.propagate(difference, {"a": first, "b": second})


def test_a_calibrations_parameters_keep_their_correlation(example, tmp_path):
    data = example.with_uncertainties(reference_area=0, reference_distortion=0)
    result = pb.calibrate(data, seed=1)
    (tmp_path / "result.json").write_text(result.to_json())
    stored = pb.Calibration.load(tmp_path / "result.json")
    inputs = {"A0": pickle.loads(pickle.dumps(result.area)), "lam": stored.distortion}
    area = pb.propagate(lambda A0, lam: A0 * (1 + lam * 3e8), inputs)
    assert result.correlation < -0.9
    assert area.uncertainty / result.area_at(3e8).uncertainty == pytest.approx(1)
    assert area.coverage_factor() == pytest.approx(result.coverage_factor(3e8))
    apart = pb.propagate(difference, {"a": result.area_at(3e8), "b": area})
    assert apart.uncertainty < 1e-6 * area.uncertainty


def test_a_pressure_from_a_calibrated_area(example):
    inputs = {"area": pb.calibrate(example, seed=1).area}
    assert pb.propagate(lambda area: 98.1 / area, inputs).uncertainty == pytest.approx(2531, abs=2)


@pytest.mark.parametrize(
    "given",
    [
        (10.0, 0.1),
        [N(1, 1), N(2, 1)],
        [pb.Estimate(1, 0.1)],
        np.array([N(1, 1)]),
        {"part": N(1, 1)},
        GTC.ureal(1, 0.1),
        [GTC.ureal(1, 0.1)],
        pb.dersimonian_laird([1, 2], 1),
        pb.fit_line([1, 2, 3], [1, 2, 4]),
        stats.Normal,
        2 * UNITS.m,
        [2 * UNITS.m],
        np.timedelta64(2, "ms"),
        N(2 * UNITS.m, 1 * UNITS.mm),
        pb.Estimate(2 * UNITS.m, 1 * UNITS.mm),
    ],
    ids=lambda given: type(given).__name__,
)
@pytest.mark.parametrize("method", [pb.propagate, pb.monte_carlo])
def test_what_is_not_understood_is_never_a_constant(method, given):
    with pytest.raises(pb.InputError, match=r"\bx\b"):
        method(lambda x, k: x * k, {"x": given, "k": N(1, 0.1)})


def test_settings_reach_the_model_untouched():
    def model(x, limits, law, options):
        low, high = limits
        return law(x) * (high - low) * options["gain"]

    inputs = {"x": N(0, 1), "limits": (1, 3.0), "law": np.sin, "options": {"gain": 2, "id": "a"}}
    assert pb.propagate(model, inputs).uncertainty == pytest.approx(4)


MEMBER, LINE = pb.ExtendedLambda(1, 0.1, 1, 0), pb.fit_line([1, 2, 3], [1, 2.1, 3])
CALLS = [
    (pb.actual_mass, [5, 7900]),
    (pb.air_density, [1e5, 20, 0.5]),
    (pb.oil_density, [1e8, 20]),
    (pb.gas_density, [1e5, 20, 0.028]),
    (
        lambda *x: pb.liquid_density(
            *x[:2],
            density=x[2],
            bulk_modulus=x[3],
            expansion=x[4],
            at_pressure=x[5],
            at_temperature=x[6],
        ),
        [1e6, 20, 998, 2e9, 2e-4, 1e5, 20],
    ),
    (pb.mean_free_path, [1e5, 20]),
    (pb.poiseuille_flow_rate, [1.0]),
    (
        lambda *x: pb.effective_area(*x[:5], temperature=x[5]),
        [[0, 0.03], [0.025] * 2, [0.025001] * 2, 2e5, 1e5, 20],
    ),
    (
        lambda m, g, h, A, lam: pb.Piston(load=m, gravity=g, height=h).pressure(A, lam),
        [1, 9.8, 0, 1e-5, 0],
    ),
    (
        lambda p, rho: pb.Piston(load=1, gravity=9.8, fluid_density=lambda _: rho).area(p),
        [1e6, 900],
    ),
    (pb.concise, [1.0, 0.1]),
    (pb.dersimonian_laird, [[1, 2], [1, 1]]),
    (pb.fit_line, [[1, 2, 3], [1, 2, 4], 0.1, 0.1, 0.0]),
    (pb.fit_line_gls, [[1, 2, 3], [1, 2, 4], np.eye(6)]),
    (LINE.predict, [1.0]),
    (LINE.invert, [1.0, 0.1]),
    (pb.Correlated, [[1, 2], [1, 1], 0.5, 4]),
    (pb.Correlated.from_covariance, [[1, 2], np.eye(2)]),
    *((shape, [1.0, 0.1]) for shape in (pb.rectangular, pb.triangular, pb.u_shaped)),
    (pb.type_a, [[1, 2, 3]]),
    (pb.ExtendedLambda, [1, 0.1, 1, 0]),
    *(
        (method, [0.5])
        for method in (MEMBER.ppf, MEMBER.cdf, MEMBER.pdf, MEMBER.sf, MEMBER.interval)
    ),
    (lambda t, u, v: pb.Copula("frank", (t,)).cdf(u, v), [2, 0.5, 0.5]),
    (lambda x, y: pb.JointSummary(MEMBER, MEMBER, pb.Copula("frank", (2,))).pdf(x, y), [0.5, 0.5]),
    (pb.Simulation.from_samples, [[1, 2, 3]]),
    (lambda start, x: pb.implicit(lambda y, x: y - x, start)(x=x), [1.0, 2.0]),
    (lambda k: pb.propagate(lambda x: x * k, {"x": N(1, 1)}), [2.0]),
    (lambda g: pb.example_crossfloat().with_values(gravity=g), [9.8]),
    (pb.Calibration(pb.Estimate(1e-6, 0), pb.Estimate(0, 0), 0).area_at, [1e6]),
]


@pytest.mark.parametrize(("function", "arguments"), CALLS)
def test_no_public_function_drops_a_unit(function, arguments):
    function(*arguments)
    for i, argument in enumerate(arguments):
        with pytest.raises(pb.InputError, match="has a unit"):
            function(*arguments[:i], UNITS.Quantity(argument, "mm"), *arguments[i + 1 :])


def test_no_function_takes_an_estimate_for_two_numbers():
    with pytest.raises(pb.InputError, match="pressure is an Estimate"):
        pb.oil_density(pb.Estimate(1e8, 1e3), 20)


def test_a_result_shows_its_name_and_unit():
    inputs = {"x": N(48_930_012, 2613)}
    assert repr(pb.propagate(identity, inputs)) == "y = 4.89300(26)e+07"
    assert repr(pb.propagate(identity, inputs, name="P", unit="Pa")) == "P = 48.9300(26) MPa"
    in_megapascals = pb.propagate(lambda x: x / 1e6, inputs, name="P", unit="MPa")
    assert repr(in_megapascals) == "P = 48.9300(26) MPa"
    run = pb.monte_carlo(lambda x: {"P": x, "n": x / 1e6}, inputs, 10**5, 1, unit={"P": "Pa"})
    assert repr(run) == "P = 48.9300(26) MPa; n = 48.9300(26) (100000 trials)"
    assert repr(run["P"]).startswith("P = 48.9300(26) MPa")
    with pytest.raises(pb.InputError, match="among"):
        pb.propagate(identity, inputs, unit={"P": "Pa"})


def test_a_budget_has_distributions_and_dof_and_still_unpacks_in_six():
    result = pb.propagate(difference, {"a": pb.type_a([1, 2, 3]), "b": pb.rectangular(0, 1)})
    frame = result.budget.to_dataframe()
    assert frame["distribution"].to_dict() == {"a": "Student's t", "b": "rectangular"}
    assert frame["dof"].tolist() == [2, np.inf] and frame["share"].tolist() == pytest.approx(
        [0.5] * 2
    )
    assert "| b | 0 | 0.577 | rectangular | ∞ | -1 |" in result._repr_markdown_()
    assert tuple(result.budget[1]) == pytest.approx(("b", 0, 3**-0.5, -1, -(3**-0.5), 0.5))
