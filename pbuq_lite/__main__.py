"""`python -m pbuq_lite` is `pbuq`."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress

from pbuq_lite.cli import main


def _main_in_the_browser() -> None:
    """Click takes JupyterLite's output streams for binary ones, and its messages would be lost."""
    messages = io.StringIO()
    with redirect_stdout(messages), redirect_stderr(messages), suppress(SystemExit):
        main(prog_name="pbuq")  # a notebook would show its exit as a crash
    print(messages.getvalue(), end="")


if __name__ == "__main__":
    if sys.platform == "emscripten":
        _main_in_the_browser()
    else:
        main(prog_name="pbuq")
