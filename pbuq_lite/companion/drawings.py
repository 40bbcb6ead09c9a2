"""Sketches of the apparatus and of a method. None is to scale."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from pbuq_lite.companion.style import BLUE, GREY, INK, RED

_OIL, _STEEL, _PISTON, _WEIGHT = "#F6D999", "#C9CDD2", "#9CC7E4", "#7D8791"


def piston_in_cylinder() -> None:
    """Draw a section through a loaded piston in its cylinder."""
    axes = _canvas((-7.2, 7.2), (-1.5, 8.6), 4.6)
    _balance(axes, 0, 0, gap=0.22)
    _box(axes, -0.72, -1.4, 1.44, 1.45, _OIL, edge=False)
    for x in (-0.3, 0, 0.3):
        _arrow(axes, (x, -0.1), (x, 0.95), RED)
    _arrow(axes, (0, 8.5), (0, 7.25), INK)
    axes.text(0.3, 7.9, "weight, $mg$", va="center")
    axes.plot([-3.6, 3.0], [1, 1], color=INK, linewidth=0.8, linestyle="--")
    axes.text(-3.7, 1, "reference\nlevel", ha="right", va="center")
    for text, point, place in [
        ("masses $m_i$,\nbuoyed up by air", (-2.0, 6.6), (-3.2, 6.6)),
        ("piston, spinning", (-0.2, 5.1), (-3.2, 5.0)),
        ("cylinder", (-1.6, 3.0), (-3.7, 3.0)),
        ("meniscus:\nsurface tension $\\gamma$", (0.62, 4.45), (3.0, 5.1)),
        ("gap of about 1 µm:\nthe oil creeps up", (0.62, 2.8), (3.0, 2.8)),
        ("oil at pressure $P$\nabove the air's", (0.5, -0.7), (3.0, -0.6)),
    ]:
        side = "right" if place[0] < 0 else "left"
        line = {"arrowstyle": "-", "color": INK, "linewidth": 0.8}
        axes.annotate(text, point, place, ha=side, va="center", arrowprops=line)
    plt.show()


def two_balances() -> None:
    """Draw a cross-float: two balances on one line of oil."""
    axes = _canvas((-8.6, 8.6), (-3.4, 10.8), 4.6)
    for x, y, name in [
        (-4.6, 1.8, "reference\n$A_0$ and $\\lambda$ known"),
        (4.6, 0, "test balance\n$A_0$ and $\\lambda$ wanted"),
    ]:
        _box(axes, x - 0.3, -1.6, 0.6, y + 1.7, _OIL, edge=False)
        _balance(axes, x, y, gap=0.14)
        axes.text(x, y + 7.5, name, ha="center", va="bottom")
    _box(axes, -4.9, -1.9, 9.8, 0.6, _OIL, edge=False)
    _box(axes, -0.3, -2.5, 0.6, 0.7, _OIL, edge=False)
    _box(axes, -1.3, -3.3, 2.6, 0.95, _STEEL)
    axes.text(0, -2.85, "pump", ha="center", va="center")
    axes.plot([-4.1, 0.6], [2.8, 2.8], color=INK, linewidth=0.8, linestyle="--")
    axes.plot([-0.6, 4.1], [1, 1], color=INK, linewidth=0.8, linestyle="--")
    axes.annotate("", (0, 1), (0, 2.8), arrowprops={"arrowstyle": "<->", "color": BLUE})
    axes.text(0.3, 1.9, "$H$", va="center", color=BLUE)
    axes.text(0, -1.0, "one pressure", ha="center")
    plt.show()


def propagation_of_distributions() -> None:
    """Draw how the inputs' densities pass through a model to a sample and its summary."""
    axes = _canvas((0, 16), (0, 6), 2.5)
    x = np.linspace(-1, 1, 81)
    shapes = [np.exp(-6 * x**2), 0.7 * (np.abs(x) < 0.7), (1 - np.abs(x) / 0.8).clip(0)]
    for row, shape in enumerate(shapes):
        base = 4.4 - 1.7 * row
        axes.fill_between(1.2 + x, base, base + 1.2 * shape, color=BLUE, alpha=0.6)
        _arrow(axes, (2.4, base + 0.5), (4.1, 3.6 - 0.4 * row), INK)
    _box(axes, 4.2, 2.4, 2.4, 1.6, _STEEL)
    _arrow(axes, (6.7, 3.2), (7.9, 3.2), INK)
    bins = np.linspace(0.1, 4, 16)
    axes.bar(8 + 0.8 * bins, 7 * bins**2 * np.exp(-1.3 * bins), 0.18, 2.0, color=GREY)
    _arrow(axes, (11.3, 3.2), (12.5, 3.2), INK)
    _box(axes, 12.6, 2.4, 3.2, 1.6, _OIL)
    for place, text in [
        ((1.2, 0.3), "inputs"),
        ((5.4, 3.2), "model"),
        ((9.6, 0.3), "many trials"),
        ((14.2, 3.2), "$a, b, c, d$"),
        ((14.2, 0.3), "summary"),
    ]:
        axes.text(*place, text, ha="center", va="center")
    plt.show()


def _canvas(x: tuple[float, float], y: tuple[float, float], height: float) -> Axes:
    """Return blank axes with these limits, in a figure `height` inches high."""
    _, axes = plt.subplots(figsize=(6.4, height))
    axes.set(xlim=x, ylim=y, aspect="equal")
    axes.set_axis_off()
    return axes


def _balance(axes: Axes, x: float, y: float, gap: float) -> None:
    """Draw a loaded piston in its cylinder, with the middle of the cylinder's base at (x, y)."""
    bore = 0.5 + gap
    _box(axes, x - bore, y, 2 * bore, 4.45, _OIL, edge=False)
    _box(axes, x - 2.1, y, 2.1 - bore, 4.4, _STEEL)
    _box(axes, x + bore, y, 2.1 - bore, 4.4, _STEEL)
    _box(axes, x - 0.5, y + 1, 1, 4.7, _PISTON)
    for layer in range(3):
        _box(axes, x - 2.4, y + 5.7 + 0.5 * layer, 4.8, 0.5, _WEIGHT)


def _box(
    axes: Axes, x: float, y: float, width: float, height: float, fill: str, edge: bool = True
) -> None:
    outline = (INK if fill == _WEIGHT else GREY) if edge else "none"
    axes.add_patch(Rectangle((x, y), width, height, facecolor=fill, edgecolor=outline))


def _arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": colour})
