"""An uncertainty budget, as a list, a table or a DataFrame."""

from typing import Any, NamedTuple

import numpy as np

from pbuq_lite.uncertainty.notation import as_text, markdown_table


class _Numbers(NamedTuple):
    name: str
    value: float
    uncertainty: float
    sensitivity: float
    contribution: float
    share: float


class BudgetLine(_Numbers):
    """One uncertain input. `share` is its part of the variance, covariances included.

    It unpacks as name, value, uncertainty, sensitivity, contribution and share. The input's
    `distribution` and `dof` are attributes besides.
    """

    distribution: str = "normal"
    dof: float = np.inf


class Budget(list[BudgetLine]):
    """One line for each input that has an uncertainty."""

    def to_dataframe(self) -> Any:
        """The budget as a pandas DataFrame, with a row for each input."""
        import pandas  # slow to load

        columns = [
            "name",
            "value",
            "uncertainty",
            "distribution",
            "dof",
            "sensitivity",
            "contribution",
            "share",
        ]
        rows = [[getattr(line, column) for column in columns] for line in self]
        return pandas.DataFrame(rows, columns=columns).set_index("name")

    def _repr_markdown_(self) -> str:
        header = [
            "Input",
            "Value",
            "u",
            "Distribution",
            "ν",
            "Sensitivity",
            "Contribution",
            "Share",
        ]
        rows = [
            [
                as_text(line.name),
                _number(line.value, ".9g"),
                _number(line.uncertainty, ".3g"),
                as_text(line.distribution),
                f"{line.dof:.3g}" if line.dof < 1000 else "∞",
                _number(line.sensitivity, ".4g"),
                f"{line.contribution:.3g}",
                f"{line.share:.1%}",
            ]
            for line in self
        ]
        return markdown_table(header, rows, "lrrlrrrr")


def _number(value: float, spec: str) -> str:
    """A line that sums up many inputs has no one value."""
    return "–" if np.isnan(value) else format(value, spec)
