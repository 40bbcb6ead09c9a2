"""Propagation of distributions by Monte Carlo (JCGM 101 and 102)."""

import secrets
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from pbuq_lite.arrays import Array, whole
from pbuq_lite.errors import InputError
from pbuq_lite.limits import cores
from pbuq_lite.uncertainty.inputs import Inputs, parse_inputs
from pbuq_lite.uncertainty.outputs import Layout, stack_outputs
from pbuq_lite.uncertainty.progress import progress_bar
from pbuq_lite.uncertainty.samples import Simulation

_PROBE = 12  # trials run first, to learn what the model returns
_ADVICE = (
    "each uncertain input has the trials along its last axis, so use NumPy's functions, sum or "
    "average with axis=0, and give a constant vector the shape (n, 1)"
)


class InvalidTrialsWarning(UserWarning):
    """Some trials gave NaN or infinity, and the result describes only the others."""


def monte_carlo(
    model: Callable[..., Any],
    inputs: Inputs,
    trials: int = 1_000_000,
    seed: int | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Draw the `inputs` many times, and keep what `model` makes of each draw.

    `inputs` are those of `propagate`. The model is called with arrays of draws, the trials along
    the last axis, from several threads at once. One `seed` gives one result for any number of
    `workers` (by default, all cores). Memory grows only with the outputs. A bar shows the
    `progress` of a long run in a terminal or a live notebook.

    Trials that give NaN or infinity raise an `InvalidTrialsWarning` and are counted in the result.

    >>> from scipy import stats
    >>> inputs = {"a": stats.uniform(0, 1), "b": stats.uniform(0, 1)}
    >>> result = monte_carlo(lambda a, b: a + b, inputs, trials=1_000_000, seed=1)
    >>> print(np.round([result.mean, result.std, *result.interval(0.95)], 2))
    [1.   0.41 0.22 1.78]
    """
    trials = whole("trials", trials, 2)
    sampler = Sampler(model, inputs, seed, workers)
    with progress_bar(trials, "trials", progress) as bar:
        table = sampler.run(trials, bar.update)
    return sampler.result(table, trials)


class Sampler:
    """Runs a model in chunks. Chunk k always has random stream k, whichever thread runs it."""

    def __init__(
        self, model: Callable[..., Any], inputs: Inputs, seed: int | None, workers: int | None
    ) -> None:
        self._model = model
        sources, self._constants = parse_inputs(inputs)
        # Sorted, so that the order in which the inputs are written does not change the draws.
        self._sources = sorted(sources, key=lambda source: str(source.key))
        self.seed = secrets.randbits(32) if seed is None else whole("seed", seed, 0)
        self._workers = cores() if workers is None else whole("workers", workers, 1)
        self._streams_used = 0
        self.layout = self._probe()
        # Long enough to spread Python's overhead, short enough to stay near the cache.
        width = sum(source.size for source in sources) + len(self.layout.labels)
        self._chunk = int(np.clip(2 ** int(np.log2(2**21 / width)), 256, 32_768))

    def run(self, trials: int, advance: Callable[[int], object]) -> Array:
        """The valid results of `trials` further trials, one row for each output."""
        self.check_memory(trials)
        table = np.empty((len(self.layout.labels), trials))
        starts = range(0, trials, self._chunk)
        first_stream, self._streams_used = self._streams_used, self._streams_used + len(starts)

        def work(index: int) -> Array:
            count = min(self._chunk, trials - starts[index])
            block, _ = self._apply(self._draw(first_stream + index, count), count)
            valid = np.isfinite(block).all(axis=0)
            return block if valid.all() else block[:, valid]

        _keep_freed_memory()
        kept, wave = 0, 16 * self._workers
        # The chunks already fill the cores; BLAS threads on top of them would only contend.
        with threadpool_limits(1), ThreadPoolExecutor(self._workers) as pool:
            for first in range(0, len(starts), wave):
                indices = range(first, min(first + wave, len(starts)))
                for index, block in zip(indices, pool.map(work, indices), strict=True):
                    table[:, kept : kept + block.shape[1]] = block
                    kept += block.shape[1]
                    advance(min(self._chunk, trials - starts[index]))
        return table[:, :kept]

    def result(self, table: Array, trials: int) -> Simulation:
        """Wrap the valid results of `trials` trials, and report those that are missing."""
        lost = trials - table.shape[1]
        if table.shape[1] < 2:
            raise InputError(f"the model gave NaN or infinity in {lost} of {trials} trials")
        if lost:
            warnings.warn(
                f"{lost} of {trials} trials gave NaN or infinity and are left out, so the result "
                "describes only the rest: check that no input can leave the model's domain",
                InvalidTrialsWarning,
                stacklevel=3,
            )
        return Simulation(table, self.layout, trials, self.seed)

    def check_memory(self, trials: int) -> None:
        """Refuse a run whose samples, and the copy that sorting one output takes, cannot fit."""
        per_trial = 8 * (len(self.layout.labels) + 1)
        free = psutil.virtual_memory().available
        if trials * per_trial > free:
            raise InputError(
                f"{trials} trials need {trials * per_trial / 1e9:.3g} GB of memory and "
                f"{free / 1e9:.3g} GB is free: run fewer trials, or return fewer outputs"
            )

    def _probe(self) -> Layout:
        """Learn what the model returns, and refuse one that mixes the trials with each other."""
        blocks = self._draw(0, _PROBE)
        try:
            together, layout = self._apply(blocks, _PROBE)
            again = self._apply(blocks, _PROBE)[0]
            parts = [self._apply([b[:, i : i + 4] for b in blocks], 4)[0] for i in (0, 4, 8)]
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the model failed on arrays of trials ({error}); {_ADVICE}"
            ) from error
        if len(parts[0]) != len(together):
            raise InputError(f"the number of outputs changes with the number of trials; {_ADVICE}")
        with np.errstate(invalid="ignore"):
            spread = np.fmax.reduce(together, axis=1) - np.fmin.reduce(together, axis=1)
            apart = np.abs(np.hstack(parts) - together) - 1e-12 * np.abs(together)
            mixes = np.any(apart > 0.01 * spread[:, None])
        if mixes and np.array_equal(together, again, equal_nan=True):
            raise InputError(f"the model's result for one trial depends on the others; {_ADVICE}")
        return layout

    def _draw(self, stream: int, count: int) -> list[Array]:
        entropy = np.random.SeedSequence(self.seed, spawn_key=(stream,))
        rng = np.random.Generator(np.random.SFC64(entropy))
        return [source.draw(rng, count) for source in self._sources]

    def _apply(self, blocks: list[Array], count: int) -> tuple[Array, Layout]:
        arguments = dict(self._constants)
        for source, block in zip(self._sources, blocks, strict=True):
            # While probing, the draws are used again, and a model may change its arguments.
            arguments |= source.arguments(block.copy() if count <= _PROBE else block)
        with np.errstate(all="ignore"):  # NaN is counted and reported instead
            table, layout = stack_outputs(self._model(**arguments), count)
        if table.dtype.kind == "c":
            raise InputError("the model returned complex numbers: return their parts as a tuple")
        return table.astype(float, copy=False), layout


def _keep_freed_memory() -> None:
    """Stop glibc from handing each chunk's arrays back to the system, which can double the time.

    It keeps freed memory up to twice the largest block that it has seen freed, to a limit of 32 MB.
    """
    np.empty(30_000_000, dtype=np.uint8)
