"""Passivity of a travelling-wave model, from its surge admittance Yc and its propagation matrix H.

The line's admittance is passive when both (I ± H)⁻¹·(I ∓ H)·Yc are. Their Hermitian parts are congruent to

    M± = G - H·G·Hᴴ ∓ (H·B + (H·B)ᴴ),    G = Yc + Ycᴴ,    B = Yc - Ycᴴ,

which has no resonances, and is concave in H. Their sum shows that no wave grows, so the model is also stable.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Array, adjoint
from ..._errors import FitError
from .._cuts import WIDENINGS, LeastProductChange, Share, lowest_points, places_to_mend, sweep_around
from .._rational import Rational, basis
from ._propagation import Propagation

_POINTS_PER_TURN = 10
_SURELY_PASSIVE = 0.99  # The bound is smooth, and this leaves it room to rise between two samples.
_WIDEST_MARGIN = 0.3
_MOST_POINTS = 2_000_000


def _normalised(surge: Rational, omega: Array) -> tuple[Array, Array, Array]:
    """L with G = L·Lᵀ, its inverse, and L⁻¹·B·L⁻ᵀ."""
    values = surge(1j * omega)
    root = np.linalg.cholesky(2 * values.real)
    inverse = np.linalg.inv(root)
    return root, inverse, 2j * (inverse @ values.imag @ inverse.swapaxes(1, 2))


def _dissipation(h: Array, b: Array) -> Array:
    """M₊ and M₋, where G is the identity."""
    kept, exchanged = np.eye(h.shape[1]) - h @ adjoint(h), h @ b
    exchanged = exchanged + adjoint(exchanged)
    return np.stack([kept - exchanged, kept + exchanged])


def _passive_at_any_phase(surge: Rational, propagation: Propagation, omega: Array) -> Array:
    """Where M± > 0 whatever the phases of the delays.

    With G = I and N·Nᴴ = I + Bᴴ·B, the condition is ‖N⁻¹·(H ± Bᴴ)‖ < 1. For terms A of any phases,
    ‖ΣA‖² ≤ ‖Σ√(Aᴴ·A)‖·‖Σ√(A·Aᴴ)‖, which is sharp where the terms belong to different modes.
    """
    root, inverse, b = _normalised(surge, omega)
    terms = [
        inverse @ np.tensordot(basis(1j * omega, poles), gains, 1) @ root for _, poles, gains in propagation.terms()
    ]
    unloaded = np.linalg.inv(np.linalg.cholesky(np.eye(b.shape[1]) + (adjoint(b) @ b).real))
    left, sizes, right = np.linalg.svd(unloaded @ np.array([*terms, adjoint(b)]))
    sums = [((side * sizes[..., None, :]) @ adjoint(side)).sum(axis=0) for side in (left, adjoint(right))]
    return np.linalg.eigvalsh(sums)[..., -1].prod(axis=0) < _SURELY_PASSIVE


def _sweep(surge: Rational, propagation: Propagation, omega: Array) -> Array:
    """With more frequencies between these, to follow the longest delay's phase wherever that may matter."""
    counts = np.ceil(np.diff(omega) * max(propagation.delays) / (2 * np.pi) * _POINTS_PER_TURN)
    first = int(np.argmax(counts > 1))
    sure = _passive_at_any_phase(surge, propagation, omega[first:])
    counts[first:][sure[1:] & sure[:-1]] = 1
    counts = counts.astype(np.int64)
    if counts.sum() > _MOST_POINTS:
        raise FitError("its passivity could not be checked, for the line is too many wavelengths long")
    return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), omega)


def margins(surge: Rational, omega: Array) -> Callable[[Array], Array]:
    """The function from H at these angular frequencies to the lowest eigenvalue of M± at each."""
    root, inverse, b = _normalised(surge, omega)
    return lambda h: np.linalg.eigvalsh(_dissipation(inverse @ h @ root, b))[:, :, 0].min(axis=0)


def violations(surge: Rational, propagation: Propagation, omega: Array) -> tuple[Array, Array]:
    """The angular frequencies at which M± has its lowest eigenvalues, and those."""
    return lowest_points(lambda at: margins(surge, at)(propagation(1j * at)), omega)


def make_passive(
    surge: Rational, fitted: Propagation, shares: Sequence[Share], omega: Array, margin: Array
) -> Propagation:
    """The nearest H for which M± ≥ 0 at all frequencies.

    A violation is raised above zero by ``margin``, given at ``omega``, as a share of I - H in its direction.
    """
    solver, current = LeastProductChange(shares), fitted
    quick = coarse = sweep_around(np.concatenate([surge.poles, *fitted.poles]), omega[0], omega[-1])
    for widening in WIDENINGS:
        places = places_to_mend(*violations(surge, current, quick))
        if not len(places):
            places = places_to_mend(*violations(surge, current, _sweep(surge, current, coarse)))
            quick = np.union1d(quick, places)
        if not len(places):
            return current
        root, inverse, b = _normalised(surge, places)
        h = inverse @ current(1j * places) @ root
        values, vectors = np.linalg.eigh(_dissipation(h, b))
        loss = np.linalg.norm(vectors - adjoint(h) @ vectors, axis=2)
        # Below the samples nothing holds the fit, and a thin margin would only move the violation aside.
        below = (omega[0] / np.clip(places, omega[0] / 100, omega[0])) ** 2
        share = widening * np.interp(places, omega, margin) * below
        wanted = np.minimum(share, _WIDEST_MARGIN)[:, None] * np.minimum(loss, 1)
        side, at, mode = np.nonzero(values < wanted / 2)
        x = vectors[side, at, :, mode][:, :, None]
        # d(xᴴ·M±·x) = -2·Re(xᴴ·dH·(Hᴴ ± B)·x), carried back to the gains.
        right = root[at] @ (adjoint(h[at]) + (1 - 2 * side)[:, None, None] * b[at]) @ x
        entries = -2 * ((adjoint(x) @ inverse[at]).swapaxes(1, 2) * right.swapaxes(1, 2)).reshape(len(at), -1)
        columns = fitted.columns(1j * places[at])
        so_far = ((columns @ (current.gains - fitted.gains).reshape(len(fitted.gains), -1)) * entries).real.sum(axis=1)
        change = solver.meeting(columns, entries, (wanted - values)[side, at, mode] + so_far)
        if change is None:
            break
        current = replace(fitted, gains=fitted.gains + change.reshape(fitted.gains.shape))
    raise FitError("the fit could not be made passive")
