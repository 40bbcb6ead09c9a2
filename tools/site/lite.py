"""JupyterLite, which runs the notebooks in the reader's browser.

The application takes some seconds to build and seldom changes. The notebooks and our wheel change
with every edit, so they are put in afterwards, with the two listings that JupyterLite reads.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath

from jupyterlite_pyodide_kernel.addons.piplite import write_wheel_index
from jupyterlite_pyodide_kernel.constants import PYODIDE_CDN_URL, PYODIDE_KERNEL_PLUGIN_ID

from tools.site.wheels import NOT_IN_PYODIDE, repack

_CONFIGURATION = {
    "appName": "pbuq-lite",
    "exposeAppInBrowser": True,  # for keep_in_view.js
    # Tabs that were restored from the last visit would each start a Python of their own.
    "enableMemoryStorage": True,
    "workspacesStorageDrivers": ["memoryStorageDriver"],
    "contentsAllJsonFile": "all.json",
    "litePluginSettings": {
        PYODIDE_KERNEL_PLUGIN_ID: {
            "pyodideUrl": f"{PYODIDE_CDN_URL}/pyodide.mjs",
            "pipliteUrls": ["./pypi/all.json"],
            "disablePyPIFallback": True,
            "loadPyodideOptions": {"env": {"PBUQ_LITE_SITE": "1"}},
        }
    },
    "settingsOverrides": {
        "@jupyterlab/docmanager-extension:plugin": {
            "autosaveInterval": 2,
            "defaultViewers": {"markdown": "Markdown Preview"},
        },
    },
}


def build_application(folder: Path) -> None:
    """JupyterLab with a Pyodide kernel, and the packages that Pyodide lacks."""
    with tempfile.TemporaryDirectory() as scratch:
        settings = {"jupyter-lite-schema-version": 0, "jupyter-config-data": _CONFIGURATION}
        Path(scratch, "jupyter-lite.json").write_text(json.dumps(settings), "utf-8")
        command = [sys.executable, "-m", "jupyterlite_core", "build", "--output-dir", str(folder)]
        options = ["--apps", "lab", "--no-sourcemaps", "--no-unused-shared-packages"]
        run = subprocess.run(
            [*command, *options], cwd=scratch, capture_output=True, text=True, errors="replace"
        )
    if run.returncode:
        sys.exit(f"JupyterLite was not built:\n{run.stdout}{run.stderr}")
    page = folder / "lab" / "index.html"
    for name in ("cannot_start.js", "keep_in_view.js"):
        shutil.copy(Path(__file__).with_name(name), page.parent)
        script = f'<script defer src="{name}"></script>'
        page.write_text(page.read_text("utf-8").replace("</head>", f"{script}</head>"), "utf-8")
    (folder / "pypi").mkdir(exist_ok=True)
    for name in NOT_IN_PYODIDE:
        repack(name, folder / "pypi")


def fill(folder: Path, files: Mapping[str, bytes], wheel: Path) -> None:
    """Give the application these `files` to open, and our `wheel` to install."""
    shutil.copy(wheel, folder / "pypi")
    write_wheel_index(folder / "pypi")
    now = datetime.now(UTC).isoformat()
    listings: dict[PurePosixPath, dict[str, dict[str, object]]] = {}
    for name, content in files.items():
        file = folder / "files" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        path = PurePosixPath(name)
        kind = "notebook" if path.suffix == ".ipynb" else "file"
        entries = [(path, kind), *((parent, "directory") for parent in path.parents[:-1])]
        for entry, kind in entries:
            listings.setdefault(entry.parent, {})[entry.name] = {
                "name": entry.name,
                "path": str(entry),
                "type": kind,
                "size": None if kind == "directory" else len(content),
                "created": now,
                "last_modified": now,
                "writable": True,
            }
    for directory, listing in listings.items():
        index = folder / "api" / "contents" / directory / "all.json"
        index.parent.mkdir(parents=True, exist_ok=True)
        index.write_text(json.dumps({"content": list(listing.values())}), "utf-8")
