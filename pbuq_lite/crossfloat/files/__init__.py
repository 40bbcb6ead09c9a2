"""One reader for each table that a user types, and the template of those tables."""

from pbuq_lite.moved import forwarding

__getattr__ = forwarding("tables.opening", "load_grid", "load_grids")
