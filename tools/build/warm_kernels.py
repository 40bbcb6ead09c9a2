"""Kernels that start with the large libraries already loaded.

Starting Python and importing them takes as long as an average chapter's own work. So on Linux the
kernels are forked by `kernel_server`. Elsewhere forking is not safe, and they start as usual.
"""

import json
import os
import subprocess
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.provisioning import LocalProvisioner

from pbuq_lite.companion.notebooks.runner import KERNEL_ENVIRONMENT, Kernel

_CAN_FORK = sys.platform == "linux"
_one_at_a_time = threading.Lock()


def warm_up() -> None:
    """Begin to load the libraries now, on another core, so that the first kernel need not wait."""
    if _CAN_FORK:
        _server()


@cache
def _server() -> subprocess.Popen[str]:
    """It ends when this process does, since its input then closes."""
    # A kernel sets the backend as it starts, but matplotlib has been imported by then.
    backend = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    return subprocess.Popen(
        [sys.executable, "-Xfrozen_modules=off", Path(__file__).with_name("kernel_server.py")],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | KERNEL_ENVIRONMENT | backend,
        text=True,
    )


class _Forked(psutil.Process):
    """With what Jupyter expects of a `subprocess.Popen`."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return None if self.is_running() else 0

    def send_signal(self, number: int) -> None:
        os.kill(self.pid, number)


class _Provisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        arguments = cmd[cmd.index("ipykernel_launcher") + 1 :]
        with _one_at_a_time:
            print(json.dumps(arguments), file=_server().stdin, flush=True)
            self.pid = int(_server().stdout.readline())
        self.process = _Forked(self.pid)
        return self.connection_info


class WarmKernel(Kernel):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if _CAN_FORK:
            self.provisioner = _Provisioner(kernel_spec=self.kernel_spec, parent=self)
