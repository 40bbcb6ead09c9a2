"""Monte Carlo with the linearised model as a control variate.

Every trial runs the model and its linearisation on the same draws. The distribution of the
linearisation is known exactly, so its sampling error can be seen, and taken out of the model's
results as far as the two go together. Only what is not linear is left to chance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from pbuq_lite.arrays import Array
from pbuq_lite.uncertainty.distributions.correlated import split_covariance
from pbuq_lite.uncertainty.gum import Propagation
from pbuq_lite.uncertainty.model.evaluation import ForArrays
from pbuq_lite.uncertainty.model.inputs import Inputs
from pbuq_lite.uncertainty.model.outputs import stack_outputs
from pbuq_lite.uncertainty.montecarlo import monte_carlo

_MOST_SORTED = 100_000  # trials that quantiles are taken from; sorting is slow
_CHARACTERISTIC_FUNCTIONS = {  # for unit variance
    "rectangular": lambda t: np.sinc(np.sqrt(3) * t / np.pi),
    "triangular": lambda t: np.sinc(np.sqrt(1.5) * t / np.pi) ** 2,
    "U-shaped": lambda t: special.j0(np.sqrt(2) * t),
}


class ControlledRun:
    """A run of a `model` for arrays, with a known `first_order` result.

    The outputs are regressed on the linearised ones. So a poor linearisation gains nothing, but
    cannot bias the result either: that stays an estimate of the model's own `covariance`.
    The `inputs` are normal, or else rectangular, triangular or U-shaped.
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
        slopes = first_order.sensitivities
        described = first_order._inputs.described
        jacobian = np.hstack(list(slopes.values()))
        at_estimates = (jacobian @ described.each("values"))[:, None]

        def both(**arguments: Any) -> dict[str, Array]:
            linear = -at_estimates
            for name, slope in slopes.items():
                linear = linear + slope @ np.reshape(arguments[name], (slope.shape[1], -1))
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
        self._contributions = gain @ jacobian * described.uncertainties
        self._distributions = described.each("distributions").tolist()
        self._samples = run["full"].samples[:_MOST_SORTED]
        self._controls = run["linear"].samples[:_MOST_SORTED] @ gain.T

    def quantiles(self, levels: Array) -> Array:
        """Return the outputs' quantiles, with a row for each probability in `levels`."""
        count = len(self._samples)
        scores = special.ndtri((np.arange(count) + 0.5) / count)
        shifts = np.sort(self._samples, axis=0) - np.sort(self._controls, axis=0)
        # The shift changes slowly along the sample, so a local parabola averages its noise away.
        reach = 0.75 * (10_000 / count) ** 0.2
        rows = []
        for z in special.ndtri(levels):
            near = np.abs(scores - z) < reach
            rows.append(np.polynomial.polynomial.polyfit(scores[near] - z, shifts[near], 2)[0])
        controls = [
            u * _quantiles_of_sum(levels, parts / (u or 1), self._distributions)
            for u, parts in zip(split_covariance(self._exact)[0], self._contributions, strict=True)
        ]
        return np.transpose(controls) + rows

    @property
    def tail_error(self) -> Array:
        """The approximate standard error of each output's 2.5 % and 97.5 % quantiles."""
        return 6 * split_covariance(self._unexplained)[0] / np.sqrt(len(self._samples))


def _quantiles_of_sum(levels: Array, parts: Array, distributions: list[str]) -> Array:
    """Return the quantiles of a sum of unit variance, given its terms' standard deviations.

    The characteristic functions of independent terms multiply, and a sine transform of their
    product is the distribution function.
    """
    bounded = [
        (_CHARACTERISTIC_FUNCTIONS[name], part)
        for name, part in zip(distributions, parts, strict=True)
        if name in _CHARACTERISTIC_FUNCTIONS and abs(part) > 0.01
    ]
    if not bounded:
        return special.ndtri(levels)
    step = 0.4
    t, x = np.arange(step / 2, 300, step), np.linspace(-4, 4, 801)
    product = np.exp(-max(0, 1 - sum(part**2 for _, part in bounded)) * t**2 / 2)
    for function, part in bounded:
        product *= function(part * t)
    probabilities = 0.5 + step / np.pi * np.sin(np.outer(x, t)) @ (product / t)
    return np.interp(levels, np.maximum.accumulate(probabilities), x)


def _regression(cross_covariance: Array, covariance: Array) -> Array:
    """Return the regression coefficients, also for constant, repeated or unscaled regressors."""
    u, correlation = split_covariance(covariance)
    scale = np.where(u > 0, u, np.inf)
    return cross_covariance / scale @ np.linalg.pinv(correlation, 1e-10, hermitian=True) / scale
