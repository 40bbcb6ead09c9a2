"""Loads the large libraries once, and forks a kernel for each line of arguments that it reads.

It answers with the kernel's process id. It never runs a cell, so every kernel starts clean.
"""

import importlib
import json
import os
import signal
import sys

from ipykernel.kernelapp import IPKernelApp

LIBRARIES = ["matplotlib.pyplot", "scipy.stats", "pint", "ipykernel.debugger", "ipykernel.ipkernel"]

if __name__ == "__main__":
    for library in LIBRARIES:
        importlib.import_module(library)
    del sys.path[0]  # a chapter must not find the tools
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that finished kernels vanish
    server = os.getpid()
    for line in sys.stdin:
        if kernel := os.fork():
            print(kernel, flush=True)
            continue
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # the answers are the server's alone
        IPKernelApp.launch_instance(json.loads(line), parent_handle=server)
        os._exit(0)
