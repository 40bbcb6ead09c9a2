"""The account of a calibration's errors, rebuilt from what its result stores.

A result that was just computed and one that was loaded take this same route, so they behave alike.
"""

from collections.abc import Hashable

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.crossfloat.calibration.json_schema import TypeA
from pbuq_lite.uncertainty.account import Account, Origin


def stored_scatter(type_a: TypeA | None, key: Hashable) -> Account:
    """Return the scatter's part of the account, for a result whose points cannot be fitted again.

    A result of the first release has one Type A term. It keeps Welch and Satterthwaite's factor.
    """
    if not type_a:
        return Account([])
    if "parts" not in type_a:
        covariance = np.array(type_a["covariance"], float)
        return Account.of(Origin(covariance, (key, "scatter"), type_a["dof"], names="scatter"))
    account = Account([])
    for name, part in type_a["parts"].items():
        covariance, observed = (np.array(x, float) for x in (part["covariance"], part["observed"]))
        account += Account.of(Origin(covariance, (key, name), part["dof"], observed=observed))
    return account


def matched(account: Account, covariance: Array, key: Hashable, noise: float = 0.0) -> Account:
    """Return the first-order `account`, adjusted so that it has the stated `covariance`.

    If it lacks more than the fraction `noise` of a variance, as for a non-linear model, that
    becomes an origin of its own. A smaller difference is the noise of Monte Carlo. It is taken up
    by a linear map close to the identity, which leaves errors that should cancel free to do so.
    """
    found = account.covariance if account.terms else 0 * covariance
    u = np.sqrt(np.maximum(np.diag(covariance), np.diag(found)))
    scale = np.where(u > 0, u, 1.0)[:, None]
    wanted, found = covariance / scale / scale.T, found / scale / scale.T
    excess, directions = np.linalg.eigh(wanted - found)
    is_clear = excess > noise * np.diag(directions.T @ found @ directions) + 1e-12
    lacking = (directions * excess * is_clear) @ directions.T
    remainder = Origin(np.ones(u.size), (key, "remainder"), names="non_linearity")
    account += Account([(remainder, scale * _root(lacking))])
    root = _root(found + lacking)
    stretch = np.eye(u.size) + (_root(wanted) - root) @ np.linalg.pinv(root, 1e-6)
    return account.mapped(scale * stretch / scale.T)


def _root(covariance: Array) -> Array:
    """Return the symmetric square root of a covariance matrix."""
    variances, axes = np.linalg.eigh(covariance)
    return (axes * np.sqrt(variances.clip(0))) @ axes.T
