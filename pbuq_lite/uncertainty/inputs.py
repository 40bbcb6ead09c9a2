"""A model's inputs, as `propagate` and `monte_carlo` both understand them.

An uncertain input reaches the model with the trials along its last axis: a scalar as
(trials,), a vector as (n, trials). Scalars then broadcast against vectors unaided.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbuq_lite.arrays import Array, finite, non_negative, require
from pbuq_lite.errors import InputError
from pbuq_lite.uncertainty.correlation import Correlated

Inputs = Mapping[Any, Any]


@dataclass(frozen=True)
class Moments:
    """What first-order propagation needs to know of an input's elements."""

    values: Array
    covariance: Array
    dof: Array
    joint_dof: bool = False  # the elements' uncertainties come from one set of observations


@dataclass(frozen=True)
class Source:
    """One uncertain entry of `inputs`: a scalar, a vector, or a group of named scalars."""

    key: str | tuple[str, ...]
    shape: tuple[int, ...]
    draw: Callable[[np.random.Generator, int], Array]
    moments: Callable[[], Moments]

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def elements(self) -> list[tuple[str, str]]:
        """For each element, the argument that it belongs to and its own label."""
        if isinstance(self.key, tuple):
            return [(name, name) for name in self.key]
        return [(self.key, self.key + (str(list(i)) if i else "")) for i in np.ndindex(self.shape)]

    def arguments(self, block: Array) -> dict[str, Array]:
        """The model's keyword arguments, from one row per element and one column per trial."""
        if isinstance(self.key, tuple):
            return dict(zip(self.key, block, strict=True))
        return {self.key: block.reshape(*self.shape, block.shape[-1])}


def parse_inputs(inputs: Inputs) -> tuple[list[Source], dict[str, Any]]:
    """Split `inputs` into uncertain sources and constants."""
    sources: list[Source] = []
    constants: dict[str, Any] = {}
    seen: set[str] = set()
    for key, given in inputs.items():
        for name in key if isinstance(key, tuple) else [key]:
            if name in seen or not isinstance(name, str):
                raise InputError(f"input {name!r} must be an argument's name, given once")
            seen.add(name)
        if hasattr(given, "cov") and hasattr(given, "rvs"):
            sources.append(_group(key, given))
        elif isinstance(key, tuple) or (hasattr(given, "rvs") and hasattr(given, "dim")):
            raise InputError(f"inputs {key} need one joint distribution, such as Correlated")
        elif hasattr(given, "freeze"):
            raise InputError(f"input {key} needs its parameters, as in stats.norm(10, 0.1)")
        elif hasattr(given, "rvs") and hasattr(given, "ppf"):
            sources.append(_independent(key, given))
        elif hasattr(given, "icdf"):
            raise InputError(f"input {key} must be a frozen distribution, like stats.norm(10, 0.1)")
        else:
            if isinstance(given, float | np.floating | np.ndarray):
                require(given == given, f"input {key}", given, "be a number")
            constants[key] = given
    return sources, constants


def _group(key: str | tuple[str, ...], joint: Any) -> Source:
    if not callable(joint.cov):  # SciPy's multivariate normal, which fails on mixed scales
        joint = Correlated.from_covariance(joint.mean, joint.cov)
    size = np.shape(joint.rvs(size=2, random_state=0))[1]
    if isinstance(key, tuple) and len(key) != size:
        raise InputError(f"inputs {key} are {len(key)} names for a group of {size} quantities")

    def moments() -> Moments:
        dof = np.full(size, getattr(joint, "dof", np.inf))
        values = finite(f"the mean of {key}", joint.mean())
        return Moments(values, finite(f"the covariance of {key}", joint.cov()), dof, True)

    return Source(key, (size,), lambda rng, n: joint.rvs(size=n, random_state=rng).T, moments)


def _independent(name: str, distribution: Any) -> Source:
    family = getattr(distribution, "dist", None)
    if family is None or not hasattr(family, "pdf"):
        return _opaque(name, distribution)

    # SciPy answers NaN for a scale of zero, so location and scale are applied here.
    shape_names = (family.shapes or "").replace(",", " ").split()
    names = [*shape_names, "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, distribution.args, strict=False))}
    given |= distribution.kwds
    arrays = np.broadcast_arrays(
        *(np.asarray(given[shape], dtype=float) for shape in shape_names),
        finite(f"the value (loc) of {name}", given["loc"]),
        non_negative(f"the uncertainty (scale) of {name}", given["scale"]),
    )
    *shapes, loc, scale = (array.reshape(-1, 1) for array in arrays)
    if np.isnan(family.support(*shapes)[0]).any():
        raise InputError(f"input {name} has parameters that {family.name} does not allow")
    uncertain = bool(scale.any())

    def draw(rng: np.random.Generator, trials: int) -> Array:
        size = (loc.size, trials)
        if not uncertain:
            return np.repeat(loc, trials, axis=1)
        if family.name == "norm":
            block = rng.standard_normal(size)
        else:
            block = family.rvs(*shapes, size=size, random_state=rng)
        block *= scale
        block += loc
        return block

    def moments() -> Moments:
        if family.name == "t":  # JCGM 101, 6.4.9: its scale is the GUM's u, with ν degrees
            return Moments(loc.ravel(), np.diag(scale.ravel() ** 2), shapes[0].ravel())
        mean, variance = family.stats(*shapes)
        return _diagonal(name, loc + scale * mean, scale**2 * variance)

    return Source(name, arrays[0].shape, draw, moments)


def _opaque(name: str, distribution: Any) -> Source:
    def draw(rng: np.random.Generator, trials: int) -> Array:
        return np.asarray(distribution.rvs(size=trials, random_state=rng), dtype=float)[None]

    if np.ndim(distribution.ppf(0.5)):
        raise InputError(f"input {name} must be a single quantity, or a continuous distribution")
    return Source(
        name, (), draw, lambda: _diagonal(name, distribution.mean(), distribution.std() ** 2)
    )


def _diagonal(name: str, mean: Array, variance: Array) -> Moments:
    if not (np.isfinite(mean).all() and np.isfinite(variance).all()):
        raise InputError(f"input {name} has no finite variance; only monte_carlo can propagate it")
    return Moments(np.ravel(mean), np.diag(np.ravel(variance)), np.full(np.size(mean), np.inf))
