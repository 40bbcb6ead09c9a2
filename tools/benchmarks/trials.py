"""The speed and memory of Monte Carlo trials, and what a control variate gains.

Each case runs in a process of its own, so that its peak memory is its own.
"""

import json
import os
import platform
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
REPEATS, TURNS = 3, 5
DRAWS = "One thread drawing 172 million normal numbers"
PLAIN = "A million plain trials of the cross-float"
WITHOUT_AVX512 = {
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    "OPENBLAS_CORETYPE": "Haswell",
}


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


def plain(data: pb.CrossFloat, trials: int, seed: int = 1, **options: Any) -> Any:
    used = data.select(range(len(data.points)))  # only the pieces that were on a piston
    return pb.monte_carlo(partial(line, used), used.inputs(), trials, seed, **options).std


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
        DRAWS: draw_normals,
        PLAIN: partial(plain, data, MILLION),
        "The same on one thread": partial(plain, data, MILLION, workers=1),
        "Ten times the points": partial(plain, longer, MILLION),
        "The same model as whole NumPy arrays": partial(whole_arrays, data),
        "The same model through punpy": partial(through_punpy, data),
        "`calibrate`, a million trials": partial(pb.calibrate, data, MILLION, 1),
        "`calibrate`, by default": partial(pb.calibrate, data, seed=1),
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


def in_a_process(name: str, environment: dict[str, str]) -> tuple[float, float]:
    command = [sys.executable, __file__, name]
    run = subprocess.run(command, stdout=subprocess.PIPE, check=True, env=os.environ | environment)
    return json.loads(run.stdout.splitlines()[-1])


def against_the_draws() -> None:
    """In turns, since a shared machine's speed drifts by more than the margin."""
    print("| A million plain trials, relative to the draws | Median | Range |\n|:--|--:|--:|")
    settings: dict[str, dict[str, str]] = {"With all of the processor's instructions": {}}
    if platform.machine() == "x86_64":
        settings["Without AVX-512"] = WITHOUT_AVX512
    for name, environment in settings.items():
        ratios = [
            in_a_process(PLAIN, environment)[0] / in_a_process(DRAWS, environment)[0]
            for _ in range(TURNS)
        ]
        print(f"| {name} | {np.median(ratios):.2f} | {min(ratios):.2f} to {max(ratios):.2f} |")


def speed() -> None:
    print("\n| Case | Time / s | Relative to the draws | Peak memory / MB |\n|:--|--:|--:|--:|")
    for name in cases():
        seconds, peak = in_a_process(name, {})
        if name == DRAWS:
            draws = seconds
        print(f"| {name} | {seconds:.2f} | {seconds / draws:.2f} | {peak / 1e6:.0f} |", flush=True)


def scatter() -> None:
    data, seeds = pb.example_crossfloat(), range(40)
    results = [pb.calibrate(data, 10_000, seed) for seed in seeds]
    ways = {
        "Plain sampling": [plain(data, 10_000, seed) for seed in seeds],
        "`calibrate`": [[r.area.uncertainty, r.distortion.uncertainty] for r in results],
    }
    print("\n| Scatter between 40 seeds, at 10 000 trials | u(A₀) / % | u(λ) / % |\n|:--|--:|--:|")
    for name, u in ways.items():
        area, distortion = 100 * np.std(u, axis=0, ddof=1) / np.mean(u, axis=0)
        print(f"| {name} | {area:.2g} | {distortion:.2g} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        against_the_draws()
        speed()
        scatter()
