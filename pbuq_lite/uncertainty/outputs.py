"""A model's outputs: one array, a tuple of them, or a dict that names them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.errors import InputError


@dataclass(frozen=True)
class Layout:
    """How the rows of a table of outputs map back to what the model returned."""

    labels: tuple[str, ...]
    single: bool
    named: dict[str, int | slice] = field(default_factory=dict)

    def select(self, key: str | int | slice) -> tuple[slice, "Layout"]:
        """The rows of one output, or of a range of them, and their own layout."""
        if isinstance(key, str):
            if key not in self.named:
                raise KeyError(f"no output is named {key!r}; the names are {list(self.named)}")
            key = self.named[key]
        if isinstance(key, slice):
            return key, Layout(self.labels[key], single=False)
        index = range(len(self.labels))[key]
        return slice(index, index + 1), Layout((self.labels[index],), single=True)

    def shaped(self, values: Array) -> Any:
        """A float for a model with one output, otherwise one value for each output."""
        return float(values[0]) if self.single else values

    def need_single(self, what: str) -> None:
        if not self.single:
            raise InputError(f"{what} belongs to one output: pick it first, as in result[0]")


def stack_outputs(returned: Any, trials: int) -> tuple[Array, Layout]:
    """One row for each output and one column for each trial."""
    if isinstance(returned, Mapping):
        parts = {str(name): part for name, part in returned.items()}
    elif isinstance(returned, tuple | list):
        parts = {f"y{i}": part for i, part in enumerate(returned)}
    else:
        parts = {"y": returned}
    rows: list[Array] = []
    labels: list[str] = []
    named: dict[str, int | slice] = {}
    for name, part in parts.items():
        array = np.asarray(part)
        fits = array.ndim == 0 or (array.ndim <= 2 and array.shape[-1] in (1, trials))
        if array.dtype.kind not in "biufc" or not fits:
            raise InputError(
                f"for {trials} trials the model returned {name} with shape {array.shape}; it must "
                "give a number for each trial along the last axis, and several outputs as a "
                "tuple or a dict"
            )
        if array.ndim == 2:
            named[name] = slice(len(labels), len(labels) + len(array))
            labels += [f"{name}[{i}]" for i in range(len(array))]
            rows.append(np.broadcast_to(array, (len(array), trials)))
        else:
            named[name] = len(labels)
            labels.append(name)
            rows.append(np.broadcast_to(array, (1, trials)))
    if not labels:
        raise InputError("the model returned no output")
    single = not isinstance(returned, Mapping | tuple | list) and np.ndim(returned) < 2
    return np.concatenate(rows), Layout(tuple(labels), single, named)
