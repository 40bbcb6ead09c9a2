"""Modules that an earlier release had elsewhere. Programs that import them there keep working."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "pbuq_lite.companion.audit": "pbuq_lite.companion.ledger.audit",
    "pbuq_lite.companion.comparison": "pbuq_lite.companion.ledger.comparison",
    "pbuq_lite.companion.export": "pbuq_lite.companion.notebooks.export",
    "pbuq_lite.companion.page": "pbuq_lite.companion.notebooks.page",
    "pbuq_lite.companion.parameters": "pbuq_lite.companion.notebooks.parameters",
    "pbuq_lite.companion.plain": "pbuq_lite.companion.notebooks.plain",
    "pbuq_lite.companion.replication": "pbuq_lite.companion.ledger.replication",
    "pbuq_lite.companion.report_inputs": "pbuq_lite.companion.report.inputs",
    "pbuq_lite.companion.runner": "pbuq_lite.companion.notebooks.runner",
    "pbuq_lite.companion.scoreboard": "pbuq_lite.companion.ledger.scoreboard",
    "pbuq_lite.crossfloat.faults": "pbuq_lite.tables.faults",
    "pbuq_lite.crossfloat.files": "pbuq_lite.tables.files",
    "pbuq_lite.crossfloat.numerals": "pbuq_lite.tables.numerals",
    "pbuq_lite.crossfloat.table": "pbuq_lite.tables.table",
    "pbuq_lite.crossfloat.units": "pbuq_lite.tables.units",
}


class Forwarder:
    """An import hook that answers an old name with the module itself, and not with a copy."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        sys.modules[placeholder.__name__] = import_module(MOVED[placeholder.__name__])
