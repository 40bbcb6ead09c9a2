"""Every scalar that a model takes, in one order, as first-order propagation sees it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.sparse import csgraph

from pbuq_lite.arrays import Array, bare, require
from pbuq_lite.errors import InputError
from pbuq_lite.uncertainty.origins import Dependence, Origin
from pbuq_lite.uncertainty.sources import Source


@dataclass(frozen=True)
class Elements:
    """The elements of the inputs. Those of earlier results come last."""

    arguments: Array  # the name that each belongs to
    labels: tuple[str, ...]
    distributions: tuple[str, ...]
    values: Array
    limits: tuple[Array, Array]
    covariance: Array
    dof: Array
    origin: Origin  # of the inputs that are new here
    earlier: Dependence  # of the others

    def dependence(self, slopes: Array) -> Dependence:
        """That of outputs which have these slopes."""
        new = len(self.origin.dof)
        return Dependence([(self.origin, slopes[:, :new])]) + self.earlier.mapped(slopes[:, new:])


def gather(sources: list[Source], stated_dof: Mapping[str, float]) -> Elements:
    """The elements of the `sources`, with degrees of freedom stated for some arguments."""
    moments = [source.moments() for source in sources]

    def joined(parts: list[Array]) -> Array:
        shaped = zip(parts, sources, strict=True)
        return np.concatenate([[], *(np.broadcast_to(x, source.size) for x, source in shaped)])

    pairs = [pair for source in sources for pair in source.elements()]
    arguments = np.array([argument for argument, _ in pairs], dtype=str)
    covariance = linalg.block_diag(np.empty((0, 0)), *(part.covariance for part in moments))
    dof = joined([part.dof for part in moments])
    new = sum(source.size for source in sources if not source.dependence)
    for name, degrees in stated_dof.items():
        own = arguments == name
        if not own.any():
            raise InputError(f"dof names {name!r}, which is not an uncertain input")
        if np.isfinite(dof[own]).any() or own[new:].any():
            raise InputError(f"dof names {name!r}, which has its own")
        require(bare("dof", degrees) > 0, f"the dof of {name}", degrees, "be positive")
        dof[own] = degrees

    observed_together = [part.joint_dof and np.isfinite(part.dof).all() for part in moments]
    groups = joined([np.where(flag, i, np.nan) for i, flag in enumerate(observed_together)])
    ensembles = _ensembles(covariance, dof[:new], groups)
    return Elements(
        arguments=arguments,
        labels=tuple(label for _, label in pairs),
        distributions=tuple(
            str(x) for s in sources for x in np.broadcast_to(s.distribution, s.size)
        ),
        values=joined([part.values for part in moments]),
        limits=(joined([m.limits[0] for m in moments]), joined([m.limits[1] for m in moments])),
        covariance=covariance,
        dof=dof,
        origin=Origin(covariance[:new, :new], dof[:new], ensembles),
        earlier=next((s.dependence for s in sources if s.dependence), Dependence([])),
    )


def _ensembles(covariance: Array, dof: Array, groups: Array) -> Array:
    """Correlated inputs with the same degrees of freedom count as observed together too."""
    finite = np.flatnonzero(np.isfinite(dof))
    ensembles = np.full(dof.size, -1)
    if finite.size:
        correlated = covariance[np.ix_(finite, finite)] != 0
        related = correlated | (groups[finite] == groups[finite, None])
        same_dof = dof[finite] == dof[finite, None]
        ensembles[finite] = csgraph.connected_components(related & same_dof)[1]
    return ensembles
