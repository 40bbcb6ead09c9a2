"""Running notebooks with papermill, in memory and in this Python."""

import logging
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode

from pbuq_lite.errors import InputError, NotebookError
from pbuq_lite.limits import cores, free_memory

_KERNEL_BYTES = 500_000_000  # the most that a chapter needs
# The matrices are small, and idle BLAS threads would spin on the other kernels' cores.
KERNEL_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1"}


class _ThisPython(KernelSpecManager):
    """A kernel specification for the running Python, whatever name is asked for.

    A kernel named python3 may belong to another environment, without this package.
    """

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        # A cell's errors arrive as messages; the kernel's own log is noise from start and stop.
        launch = [sys.executable, "-m", "ipykernel_launcher", "--log-level=CRITICAL"]
        argv = [*launch, "-f", "{connection_file}"]
        return KernelSpec(argv=argv, language="python", env=KERNEL_ENVIRONMENT)


class Kernel(AsyncKernelManager):
    """A kernel manager that starts its kernel in the running Python."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=_ThisPython(), **options)


@contextmanager
def side_by_side() -> Iterator[ThreadPoolExecutor]:
    """Yield a pool to `execute` notebooks in, one to a core. On exit, cancel those not begun."""
    fitting_in_memory = max(1, free_memory() // _KERNEL_BYTES)
    pool = ThreadPoolExecutor(min(cores(), fitting_in_memory))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    progress: str | None = None,
    timeout: int | None = None,
    kernel: type[Kernel] = Kernel,
) -> NotebookNode:
    """Run a notebook and return it with new outputs. Its paths start from the caller's folder.

    With `progress`, a bar of that title counts the cells. `timeout` is in seconds for each cell.
    """
    logging.getLogger("papermill").setLevel(logging.ERROR)
    # Without a terminal to redraw it, a bar is written out only now and then.
    bar = {"desc": progress, "mininterval": 0.1 if sys.stderr.isatty() else 5, "miniters": 1}
    try:
        run = papermill.execute_notebook(
            notebook,
            None,
            parameters=dict(parameters),
            progress_bar=bar if progress else False,
            kernel_manager_class=kernel,
            coalesce_streams=True,
            execution_timeout=timeout,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "ConvergenceError"):
            raise InputError(error.evalue) from None
        raise NotebookError(
            f"cell {error.exec_count} stopped with {error.ename}: {error.evalue}"
        ) from None
    run.metadata.papermill.input_path = None  # it would hold a second copy of the notebook
    return run
