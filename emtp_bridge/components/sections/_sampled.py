"""Earth terms that are known on the imaginary axis alone, made causal for transients and netlists.

Papadopoulos's formula and the single-conductor ones are not causal, and finite elements are slow. So the difference
from a related formula that is neither is fitted with fixed real poles, by linear least squares.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..._arrays import Array, log_grid
from ..._errors import InputError
from ._arrangement import Arrangement
from ._outside import outside, single_outside

_FREQUENCIES = log_grid(1, 1e7, 4)
_CORNERS = 2 * np.pi * log_grid(1, 1e7, 2)
_RIDGE = {"finite-elements": 1e-3}  # Data that are not causal would otherwise draw large terms that cancel.


@dataclass(frozen=True, eq=False)
class Surrogate:
    """``errors`` is the misfit at each of ``frequencies``, as a share of the earth's self terms."""

    sibling: Arrangement
    weights: Array
    frequencies: Array
    errors: Array


def _basis(s: Array) -> Array:
    return np.hstack([np.ones((len(s), 1)), 1 / (1 + s[:, None] / _CORNERS)])


def _sizes(terms: Array) -> Array:
    roots = np.sqrt(np.diagonal(terms, axis1=2, axis2=3))
    return roots[..., None] * roots[..., None, :]


@lru_cache(maxsize=32)
def surrogate(section: Arrangement) -> Surrogate:
    assert section.soil is not None
    earth = "wise-xue" if section._formulation.displacement else "carson-pollaczek"
    sibling, frequencies = replace(section, earth=earth, soil=replace(section.soil, regions=())), _FREQUENCIES
    if section._formulation.kind == "single":
        wanted = single_outside(section, frequencies, section.earth)[:, :, None, None]
        guided = np.isfinite(wanted[0, :, 0, 0])
        if guided.sum() < len(frequencies) / 2:
            raise InputError(f"the full-wave mode of {section.name!r} is not guided. Choose 'wise-xue'.", "earth")
        frequencies, wanted = frequencies[guided], wanted[:, guided]
    else:
        wanted = outside(section, 2j * np.pi * frequencies)
    known = outside(sibling, 2j * np.pi * frequencies)
    sizes = _sizes(known)
    ratios = np.divide(wanted - known, sizes, out=np.zeros_like(known), where=sizes != 0).swapaxes(0, 1)
    basis, flat = _basis(2j * np.pi * frequencies), ratios.reshape(len(frequencies), -1)
    system = np.vstack([basis.real, basis.imag, _RIDGE.get(section.earth, 0.1) * np.eye(basis.shape[1])])
    weights = np.linalg.pinv(system)[:, : 2 * len(flat)] @ np.vstack([flat.real, flat.imag])
    errors = abs(basis @ weights - flat).max(axis=1)
    return Surrogate(sibling, weights.reshape(-1, *ratios.shape[1:]), frequencies, errors)


def causal_outside(section: Arrangement, s: Array) -> Array:
    fit = surrogate(section)
    known = outside(fit.sibling, s)
    return known + _sizes(known) * np.tensordot(_basis(s), fit.weights, 1).swapaxes(0, 1)
