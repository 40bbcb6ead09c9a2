"""Calling a model on columns of input values, whether it was written for arrays or for scalars."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.uncertainty.inputs import Source
from pbuq_lite.uncertainty.outputs import Layout, stack_outputs

Evaluator = Callable[[Array], tuple[Array, Layout]]


def column_evaluator(
    model: Callable[..., Any], sources: list[Source], x: Array, u: Array
) -> Evaluator:
    """A function from columns of inputs, near `x` on the scale `u`, to columns of outputs."""
    edges = np.cumsum([0, *(source.size for source in sources)])

    def arguments(columns: Array) -> dict[str, Array]:
        by_name: dict[str, Array] = {}
        for source, start, stop in zip(sources, edges, edges[1:], strict=False):
            by_name |= source.arguments(columns[start:stop].copy())
        return by_name

    def at_once(columns: Array) -> tuple[Array, Layout]:
        return stack_outputs(model(**arguments(columns)), columns.shape[1])

    def one_by_one(columns: Array) -> tuple[Array, Layout]:
        results = []
        for column in columns.T:
            scalars = {name: x[..., 0][()] for name, x in arguments(column[:, None]).items()}
            results.append(stack_outputs(_with_trial_axis(model(**scalars)), 1))
        return np.hstack([table for table, _ in results]), results[0][1]

    return at_once if _is_vectorised(at_once, x, u) else one_by_one


def _is_vectorised(evaluate: Evaluator, x: Array, u: Array) -> bool:
    """Whether several columns at once give the results of each alone.

    This tells apart a model written for scalars (`math.sqrt`, `if`, a root finder) and one that
    sums or averages over all axes of a vector, and so over the trials too.
    """
    columns = x[:, None] + u[:, None] * np.random.default_rng(0).uniform(-0.01, 0.01, (x.size, 3))
    try:
        alone = np.hstack([evaluate(column[:, None])[0] for column in columns.T])
        allowed = 1e-3 * np.ptp(alone, axis=1, keepdims=True) + 1e-13 * np.abs(alone[:, :1])
        return not any(
            np.any(np.abs(evaluate(columns[:, :width])[0] - alone[:, :width]) > allowed)
            for width in (2, 3)
        )
    except (TypeError, ValueError, IndexError):
        return False


def _with_trial_axis(returned: Any) -> Any:
    if isinstance(returned, Mapping):
        return {name: np.asarray(part)[..., None] for name, part in returned.items()}
    if isinstance(returned, tuple | list):
        return [np.asarray(part)[..., None] for part in returned]
    return np.asarray(returned)[..., None]
