"""An uncertainty budget, as a list, a table or a DataFrame."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.markdown import as_text, markdown_table
from pbuq_lite.uncertainty.account import Account, Origin, times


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
        """Return the budget as a pandas DataFrame, with a row for each input."""
        import pandas  # slow to load

        columns = [*BudgetLine._fields[:3], "distribution", "dof", *BudgetLine._fields[3:]]
        rows = [[getattr(line, column) for column in columns] for line in self]
        return pandas.DataFrame(rows, columns=columns).set_index("name")

    def _repr_markdown_(self) -> str:
        header = ["Input", "Value", "u", "Distribution", "ν"]
        header += ["Sensitivity", "Contribution", "Share"]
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


def lines_by_error(origin: Origin, sensitivities: Array, variance: float) -> Budget:
    """Return a line for each uncertain error of `origin`, for a quantity of this `variance`."""
    covariance, u = origin.covariance, origin.uncertainties
    shares = sensitivities * times(sensitivities, covariance) / (variance or np.inf)
    numbers = np.column_stack([origin.each("values"), u, sensitivities, sensitivities * u, shares])
    names, distributions, dof = map(origin.each, ("names", "distributions", "dof"))
    budget = Budget()
    for i in np.flatnonzero(u):
        budget.append(BudgetLine(str(names[i]), *numbers[i].tolist()))
        budget[-1].distribution, budget[-1].dof = str(distributions[i]), float(dof[i])
    return budget


def lines_by_name(account: Account, whole: Account) -> Budget:
    """Return a line for each name among the origins, such as one for a whole mass set.

    The `account` is part of the `whole` one of a single quantity, which the shares refer to.
    """
    parts, variance = defaultdict(list), float(whole.variance[0])
    for origin, matrix in account.terms:
        for name in dict.fromkeys(origin.each("names").tolist()):
            parts[name].append((origin, matrix, origin.each("names") == name))
    budget = Budget()
    for name, members in parts.items():
        alone = Account((origin, matrix * named) for origin, matrix, named in members)
        share = alone.covariance_with(whole).item() / (variance or np.inf)
        numbers = [np.nan, np.nan, np.nan, np.sqrt(alone.variance[0])]
        origin, matrix, named = members[0]
        if len(members) == named.sum() == 1:
            u, slope = origin.uncertainties[named].item(), matrix[0, named].item()
            numbers = [origin.each("values")[named].item(), u, slope, slope * u]
        line = BudgetLine._make([name, *map(float, numbers), share])
        kinds = np.concatenate([o.each("distributions")[named] for o, _, named in members])
        line.distribution = " and ".join(np.unique(kinds))
        line.dof = float(alone.welch_satterthwaite[0])
        budget.append(line)
    return budget


def _number(value: float, spec: str) -> str:
    """Format a number. A line that sums up many inputs has none, and shows a dash."""
    return "–" if np.isnan(value) else format(value, spec)
