"""A model's inputs, sorted into uncertain ones and constants. What is neither is refused."""

import numbers
from collections.abc import Mapping
from itertools import combinations
from typing import Any, NoReturn

import numpy as np
from scipy import stats

from pbuq_lite.arrays import bare, finite, non_negative, require
from pbuq_lite.errors import InputError
from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty import sources
from pbuq_lite.uncertainty.origins import Dependence
from pbuq_lite.uncertainty.sources import Key, Source

Inputs = Mapping[Any, Any]

_ADVICE = "give a number, a distribution such as stats.norm(10, 0.1), or an Estimate(10, 0.1)"
_SIGNS_OF_UNCERTAINTY = ("uncertainty", "covariance", "std_dev", "u", "rvs", "icdf", "__mul__")


def parse_inputs(inputs: Inputs) -> tuple[list[Source], dict[str, Any]]:
    """Split `inputs` into uncertain sources and constants."""
    if not isinstance(inputs, Mapping):
        raise InputError("inputs must be a dict from the model's arguments to their distributions")
    uncertain: list[Source] = []
    results: dict[Key, Any] = {}
    constants: dict[str, Any] = {}
    seen: set[str] = set()
    for key, given in inputs.items():
        for name in key if isinstance(key, tuple) else [key]:
            if name in seen or not isinstance(name, str):
                raise InputError(f"input {name!r} must be an argument's name, given once")
            seen.add(name)
        if hasattr(given, "_dependence"):
            results[key] = given
        elif source := _source(key, given):
            uncertain.append(source)
        else:
            constants[key] = _constant(key, given)
    return uncertain + ([_earlier_results(results)] if results else []), constants


def _source(key: Key, given: Any) -> Source | None:
    if hasattr(given, "freeze"):
        raise InputError(f"input {key} needs its parameters, as in stats.norm(10, 0.1)")
    if isinstance(given, type) and hasattr(given, "icdf"):
        raise InputError(f"input {key} needs its parameters, as in stats.Normal(mu=10, sigma=0.1)")
    if hasattr(given, "cov") and hasattr(given, "rvs"):
        return sources.from_joint(key, given)
    if isinstance(key, tuple) or (hasattr(given, "rvs") and hasattr(given, "dim")):
        raise InputError(f"inputs {key} need one joint distribution, such as Correlated")
    if isinstance(given, Estimate):
        value = finite(f"the value of {key}", given.value)
        given = stats.norm(value, non_negative(f"the uncertainty of {key}", given.uncertainty))
    if hasattr(given, "rvs") and hasattr(given, "ppf"):
        return sources.from_frozen(key, given)
    if hasattr(given, "icdf") and hasattr(given, "sample"):
        return sources.from_random_variable(key, given)
    return None


def _earlier_results(results: dict[Key, Any]) -> Source:
    """All of them as one source, since any two may share an origin."""
    ordered = sorted(results.items(), key=lambda item: str(item[0]))
    for (first, one), (second, other) in combinations(ordered, 2):
        if _related_through_a_run(one._dependence, other._dependence):
            raise InputError(
                f"inputs {first} and {second} share an error, and one of them is from Monte Carlo, "
                "which keeps no record of how: let one model return both"
            )
    shapes: dict[str, tuple[int, ...]] = {}
    values = []
    for key, result in ordered:
        value = np.asarray(result.value if hasattr(result, "value") else result.mean, dtype=float)
        shapes |= sources.shapes_of(key, value.shape)
        values.append(value.ravel())
    edges = np.cumsum([0, *(value.size for value in values)])
    placing, errors = np.eye(edges[-1]), Dependence([])
    for (_, result), start, stop in zip(ordered, edges, edges[1:], strict=False):
        errors += result._dependence.mapped(placing[:, start:stop])
    return sources.from_results(shapes, np.concatenate(values), errors)


def _related_through_a_run(one: Dependence, other: Dependence) -> bool:
    return any(
        a.key != b.key and {a.key, *a.ancestors} & {b.key, *b.ancestors}
        for a, _ in one.terms
        for b, _ in other.terms
    )


def _constant(name: str, given: Any) -> Any:
    """An exact number or array, or a setting such as a text or a function."""
    _check_exact(name, given)
    if isinstance(given, float | np.floating | np.ndarray):
        require(given == given, f"input {name}", given, "be a number")
    if type(given) is tuple and len(given) == 2 and all(isinstance(x, numbers.Real) for x in given):
        return _Pair(given, name)
    return given


def _check_exact(name: str, given: Any) -> None:
    dtype = getattr(given, "dtype", None)
    is_container = isinstance(given, list | tuple | set | Mapping) or dtype == np.dtype(object)
    if isinstance(given, Estimate) or not is_container:
        is_plain = isinstance(given, numbers.Number | str | bytes | range) or dtype is not None
        is_plain |= hasattr(type(given), "columns")  # a DataFrame
        if not is_plain and any(hasattr(given, sign) for sign in _SIGNS_OF_UNCERTAINTY):
            if not isinstance(given, Estimate):
                bare(f"input {name}", given)
            raise InputError(
                f"input {name} holds a {type(given).__name__}, which is neither exact nor an "
                f"input that is understood there; {_ADVICE}"
            )
        bare(f"input {name}", given)
    else:
        items = given.values() if isinstance(given, Mapping) else given
        for item in np.ravel(given) if dtype is not None else items:
            _check_exact(name, item)


class _Pair(tuple):
    """Two numbers that may be meant as a value and its uncertainty.

    A model may unpack them, as it would a pair of limits, but not compute with both at once.
    """

    name: str

    def __new__(cls, pair: tuple[float, float], name: str) -> "_Pair":
        instance = super().__new__(cls, pair)
        instance.name = name
        return instance

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise InputError(
            f"input {self.name} is the pair {tuple(self)}; for a value and its uncertainty "
            f"write Estimate{tuple(self)}, and for two constants an array"
        )

    __array__ = __float__ = __add__ = __radd__ = __mul__ = __rmul__ = _refuse
    __sub__ = __rsub__ = __truediv__ = __rtruediv__ = __pow__ = __neg__ = _refuse
