"""The wheels that the site carries: ours, and the pure packages that Pyodide lacks."""

import re
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from tools.build.fingerprints import ROOT

NOT_IN_PYODIDE = [
    "comm",  # for the kernel itself
    "emcee",
    "et-xmlfile",
    "fastjsonschema",
    "flexcache",
    "flexparser",
    "jupyter-core",
    "markdown-it-py",
    "mdit-py-plugins",
    "mdurl",
    "nbformat",
    "openpyxl",
    "pint",
    "seaborn",
    "sphinx-mathjax-offline",
]
# Of MathJax's 24 MB, a report needs this one file. It needs no Sphinx either.
_MATHJAX, _MATHJAX_NEEDED = "sphinx-mathjax-offline/static/", "tex-svg-full.js"
_WRITTEN_BY_PIP = ("INSTALLER", "REQUESTED", "direct_url.json")


def build_ours(folder: Path) -> Path:
    """The package's wheel, from the sources as they are now."""
    return Path(next(WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])))


def repack(name: str, folder: Path) -> Path:
    """An installed pure package as a wheel again, so that a build needs no network."""
    package = distribution(name)
    files = [file for file in package.files if _is_shipped(file.as_posix())]
    wheel = folder / f"{name.replace('-', '_')}-{package.version}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            if file.name == "RECORD":
                content = "".join(f"{each.as_posix()},,\n" for each in files).encode()
            elif file.name == "METADATA" and name == "sphinx-mathjax-offline":
                content = re.sub(rb"(?im)^Requires-Dist: sphinx\b.*\n", b"", file.read_binary())
            else:
                content = file.read_binary()
            archive.writestr(file.as_posix(), content)
    return wheel


def _is_shipped(path: str) -> bool:
    if path.startswith(_MATHJAX):
        return path.endswith((_MATHJAX_NEEDED, "LICENSE"))
    return not path.startswith("..") and not path.endswith((".pyc", *_WRITTEN_BY_PIP))
