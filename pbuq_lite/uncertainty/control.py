"""Monte Carlo with the linearised model as a control variate.

Every trial runs the model and its linearisation on the same draws. The distribution of the
linearisation is known exactly, so its sampling error can be seen, and taken out of the model's
results as far as the two go together. Only what is not linear is left to chance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from pbuq_lite.arrays import Array
from pbuq_lite.uncertainty.correlation import split_covariance
from pbuq_lite.uncertainty.evaluation import ForArrays
from pbuq_lite.uncertainty.gum import Propagation
from pbuq_lite.uncertainty.inputs import Inputs
from pbuq_lite.uncertainty.montecarlo import monte_carlo
from pbuq_lite.uncertainty.outputs import stack_outputs

_MOST_SORTED = 100_000  # trials that quantiles and ranks are taken from; sorting is slow


class ControlledRun:
    """A run of a `model` for arrays, with normal `inputs` and a known `first_order` result.

    The outputs are regressed on the linearised ones. So a poor linearisation gains nothing, but
    cannot bias the result either: that stays an estimate of the model's own `covariance`.
    """

    def __init__(
        self,
        model: Callable[..., Any],
        inputs: Inputs,
        first_order: Propagation,
        trials: int,
        seed: int | None,
        **options: Any,
    ) -> None:
        linearised = first_order._linearised()

        def both(**arguments: Any) -> dict[str, Array]:
            linear = linearised(arguments)
            return {"full": stack_outputs(model(**arguments), linear.shape[1])[0], "linear": linear}

        run = monte_carlo(ForArrays(both), inputs, trials, seed, **options)
        self.trials, self.invalid, self.seed = run.trials, run.invalid, run.seed
        size = len(first_order.covariance)
        of_full, of_linear = run.covariance[:size, :size], run.covariance[size:, size:]
        gain = _regression(run.covariance[:size, size:], of_linear)
        if run.invalid:  # the trials that remain are no longer a sample of the known distribution
            gain = np.zeros_like(gain)

        self._exact = gain @ first_order.covariance @ gain.T
        self._unexplained = of_full - gain @ of_linear @ gain.T
        self.covariance: Array = self._exact + self._unexplained
        self._samples = run["full"].samples[:_MOST_SORTED]
        self._controls = run["linear"].samples[:_MOST_SORTED] @ gain.T

    def quantiles(self, levels: Array) -> Array:
        """A row for each probability in `levels`, and a column for each output."""
        count = len(self._samples)
        scores = special.ndtri((np.arange(count) + 0.5) / count)
        shifts = np.sort(self._samples, axis=0) - np.sort(self._controls, axis=0)
        u_control = split_covariance(self._exact)[0]
        # The shift changes slowly along the sample, so a local parabola averages its noise away.
        reach = 0.75 * (10_000 / count) ** 0.2
        rows = []
        for z in special.ndtri(levels):
            near = np.abs(scores - z) < reach
            shift = np.polynomial.polynomial.polyfit(scores[near] - z, shifts[near], 2)[0]
            rows.append(z * u_control + shift)
        return np.array(rows)

    @property
    def tail_error(self) -> Array:
        """About the standard error of each output's 2.5 % and 97.5 % quantiles."""
        return 6 * split_covariance(self._unexplained)[0] / np.sqrt(len(self._samples))

    def kendall_tau(self, first: int, second: int) -> float:
        """Kendall's τ between two outputs."""
        pair = [first, second]
        tau = stats.kendalltau(*self._samples[:, pair].T).statistic
        u_control, correlation = split_covariance(self._exact)
        if u_control[pair].all():
            exact = 2 / np.pi * np.arcsin(correlation[first, second].clip(-1, 1))
            tau += exact - stats.kendalltau(*self._controls[:, pair].T).statistic
        return float(np.clip(tau, -1, 1))


def _regression(cross_covariance: Array, covariance: Array) -> Array:
    """Least-squares coefficients on regressors of any scales, constant or repeated ones too."""
    u, correlation = split_covariance(covariance)
    scale = np.where(u > 0, u, np.inf)
    return cross_covariance / scale @ np.linalg.pinv(correlation, 1e-10, hermitian=True) / scale
