"""Running a notebook with papermill, in memory and in this Python."""

import logging
import sys
from collections.abc import Mapping
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode

from pbuq_lite.errors import InputError


class NotebookError(RuntimeError):
    """A cell failed for a reason other than a refused input."""


class _ThisPython(KernelSpecManager):
    """A kernel named python3 may belong to another environment, without this package."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        # A cell's errors arrive as messages; the kernel's own log is noise from start and stop.
        launch = [sys.executable, "-m", "ipykernel_launcher", "--log-level=CRITICAL"]
        argv = [*launch, "-f", "{connection_file}"]
        return KernelSpec(argv=argv, language="python")


class _Kernel(AsyncKernelManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=_ThisPython(), **options)


def execute(
    notebook: NotebookNode, parameters: Mapping[str, Any], progress: str | None = None
) -> NotebookNode:
    """The notebook with new outputs. Paths in it are relative to the caller's folder.

    With `progress`, a bar of that title counts the cells.
    """
    logging.getLogger("papermill").setLevel(logging.ERROR)
    # Without a terminal to redraw it, a bar is written out only now and then.
    bar = {"desc": progress, "mininterval": 0.1 if sys.stderr.isatty() else 5, "miniters": 1}
    try:
        return papermill.execute_notebook(
            notebook,
            None,
            parameters=dict(parameters),
            progress_bar=bar if progress else False,
            kernel_manager_class=_Kernel,
            coalesce_streams=True,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "ConvergenceError"):
            raise InputError(error.evalue) from None
        raise NotebookError(
            f"cell {error.exec_count} stopped with {error.ename}: {error.evalue}"
        ) from None
