"""Measure speed and memory, and print the table of book/reference/performance.md.

Each case runs in a process of its own, so that its peak memory is its own.
"""

import json
import resource
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import pbuq_lite as pb

MILLION = 1_000_000
REPEATS = 3


def draw_normals() -> None:
    rng, buffer = np.random.default_rng(1), np.empty(MILLION)
    for _ in range(172):
        rng.standard_normal(out=buffer)


def line(data: pb.CrossFloat, **inputs: Any) -> tuple[Any, Any]:
    pressure, area = pb.measure(data, **inputs).values()
    centred = pressure - pressure.mean(axis=0)
    slope = np.sum(centred * area, axis=0) / np.sum(centred**2, axis=0)
    intercept = area.mean(axis=0) - slope * pressure.mean(axis=0)
    return intercept, slope / intercept


def whole_arrays(data: pb.CrossFloat) -> None:
    rng, inputs = np.random.default_rng(1), data.values()
    for name, (value, u) in data.quantities.items():
        if np.any(u):
            noise = rng.standard_normal((*np.shape(value), MILLION))
            inputs[name] = inputs[name] + np.asarray(u)[..., None] * noise
    np.std(line(data, **inputs), axis=1)


def through_punpy(data: pb.CrossFloat) -> None:
    import punpy

    uncertain = {name: each for name, each in data.quantities.items() if np.any(each.uncertainty)}

    def model(*draws: Any) -> tuple[Any, Any]:
        return line(data, **data.values() | dict(zip(uncertain, draws, strict=True)))

    values, uncertainties = map(list, zip(*uncertain.values(), strict=True))
    engine = punpy.MCPropagation(MILLION, parallel_cores=0, MCdimlast=True)
    engine.propagate_random(model, values, uncertainties, output_vars=2)


def slip_flow() -> None:
    z, piston, cylinder = pb.read_radii()
    radii = {"r": pb.Correlated(piston, 85e-9, 0), "R": pb.Correlated(cylinder, 50e-9, 0)}
    pb.monte_carlo(
        lambda r, R: pb.effective_area(z, r.T, R.T, 185e3, 25e3, "slip"), radii, 100_000, 1
    )


def cases() -> dict[str, Callable[[], object]]:
    data = pb.example_crossfloat()
    longer = data.select(list(range(10)) * 10)
    return {
        "One thread drawing 172 million normal numbers": draw_normals,
        "`calibrate`, a million trials": partial(pb.calibrate, data, MILLION, 1),
        "The same on one thread": partial(pb.calibrate, data, MILLION, 1, workers=1),
        "Ten times the trials": partial(pb.calibrate, data, 10 * MILLION, 1),
        "Ten times the points": partial(pb.calibrate, longer, MILLION, 1),
        "The same model as whole NumPy arrays": partial(whole_arrays, data),
        "The same model through punpy": partial(through_punpy, data),
        "Slip flow in the gap, 100 000 trials": slip_flow,
    }


def measure(name: str) -> None:
    warnings.simplefilter("ignore")
    case, times = cases()[name], []
    for _ in range(REPEATS):
        start = time.perf_counter()
        case()
        times.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, KiB elsewhere
    print(json.dumps([statistics.median(times), peak * (1 if sys.platform == "darwin" else 1024)]))


def report() -> None:
    print("| Case | Time / s | Relative to the draws | Peak memory / MB |\n|:--|--:|--:|--:|")
    baseline = None
    for name in cases():
        run = subprocess.run([sys.executable, __file__, name], stdout=subprocess.PIPE, check=True)
        seconds, peak = json.loads(run.stdout.splitlines()[-1])
        baseline = baseline or seconds
        print(
            f"| {name} | {seconds:.2f} | {seconds / baseline:.2f} | {peak / 1e6:.0f} |", flush=True
        )


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else report()
