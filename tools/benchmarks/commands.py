"""How long the commands take, against a Python that only imports what they cannot do without."""

import statistics
import subprocess
import sys
import tempfile
import time

from pbuq_lite import resources

ROUNDS = 7
YARDSTICK = "Importing numpy, scipy.stats and matplotlib.pyplot"
EXAMPLE = str(resources.DATA / "crossfloat")
CASES = {
    YARDSTICK: ["-c", "import numpy, scipy.stats, matplotlib.pyplot"],
    "`pbuq --help`": ["-m", "pbuq_lite", "--help"],
    "`pbuq calibrate` on the example": ["-m", "pbuq_lite", "calibrate", EXAMPLE, "--force"],
}


def seconds(arguments: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    # In turns, so that a slow spell of the machine falls on all of them alike.
    rounds = [{name: seconds(CASES[name]) for name in CASES} for _ in range(ROUNDS)]
    medians = {name: statistics.median(times[name] for times in rounds) for name in CASES}
    print("| Command | Time / s | Relative to the imports |\n|:--|--:|--:|")
    for name, median in medians.items():
        print(f"| {name} | {median:.2f} | {median / medians[YARDSTICK]:.2f} |")
