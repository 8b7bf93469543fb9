"""The earth's series impedance in any arrangement of soils, by finite elements.

It solves -∇²A + sμ₀σA = μ₀J for line currents, with quadratic elements on a graded rectangular mesh that is made
for each frequency. Like Carson's and Pollaczek's integrals, it has no displacement current.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..._arrays import Array
from ..._errors import InputError, to_install
from ..._progress import advance
from .._free_space import MU0

_GROWTH = 0.6  # A cell's size, as a share of its distance from the nearest conductor or boundary.
_REACH = 60.0  # How far the mesh extends, in skin depths.
_AROUND = np.exp(2j * np.pi * (np.arange(8) + 0.25) / 8)


class SoilMap(NamedTuple):
    """The resistivity (Ω·m) at any x and depth (m), all its values, and the x and the depths at which it changes."""

    resistivity_at: Callable[[Array, Array], Array]
    resistivities: Sequence[float]
    sides: Sequence[float]
    depths: Sequence[float]


def finite_element_series(s: Array, soil: SoilMap, centres: Array, radii: Array) -> Array:
    """The impedance matrices in Ω/m, of shape (len(s), n, n). ``centres`` are x + iy."""
    matrices = []
    for k, frequency in enumerate(s):
        advance("Solving by finite elements", k / len(s))
        matrices.append(frequency * MU0 * _potentials(frequency, soil, centres, radii))
    return np.array(matrices)


def _potentials(s: complex, soil: SoilMap, centres: Array, radii: Array) -> Array:
    try:
        import skfem
    except ImportError:
        raise InputError(f"needs scikit-fem. {to_install('fem')}", "earth") from None

    resistivities = soil.resistivities
    thinnest, deepest = np.sqrt(np.array([min(resistivities), max(resistivities)]) / abs(s * MU0))
    reach = _REACH * max(deepest, np.ptp(centres.real), abs(centres.imag).max())
    heights = [-depth for depth in soil.depths]
    across, up = (
        skfem.Basis(skfem.MeshLine(_graded(places, radii / 3, sides, thinnest / 2, reach)), skfem.ElementLineP2())
        for places, sides in ((centres.real, soil.sides), (centres.imag, heights))
    )

    # On a rectangular mesh every matrix is a sum of products of one matrix for each axis.
    def stiffness(basis: Any) -> Any:
        return skfem.BilinearForm(lambda u, v, _: u.grad[0] * v.grad[0]).assemble(basis)

    def mass(basis: Any, weight: Array | float = 1.0) -> Any:
        return skfem.BilinearForm(lambda u, v, _: weight * u * v).assemble(basis)

    x, y = (np.array(basis.global_coordinates())[0] for basis in (across, up))
    system = scipy.sparse.kron(stiffness(across), mass(up)) + scipy.sparse.kron(mass(across), stiffness(up))
    strips = np.searchsorted(np.unique(soil.sides), x)
    for strip in np.unique(strips):
        conductivity = 1 / soil.resistivity_at(x[strips == strip][:1], -y)
        system = system + s * MU0 * scipy.sparse.kron(mass(across, strips == strip), mass(up, conductivity))
    inner = [basis.complement_dofs(basis.get_dofs()) for basis in (across, up)]
    free = (inner[0][:, None] * up.N + inner[1]).ravel()
    system = system.tocsr()[free][:, free].tocsc()

    points = np.append(centres, centres[:, None] + radii[:, None] * _AROUND)
    along_x, along_y = across.probes(points.real[None]).tocsr(), up.probes(points.imag[None]).tocsr()
    rows = [scipy.sparse.kron(along_x[[k]], along_y[[k]]) for k in range(len(points))]
    probes = scipy.sparse.vstack(rows).tocsr()[:, free]
    factors = scipy.sparse.linalg.splu(
        system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
    )
    found = probes @ factors.solve(probes[: len(centres)].T.toarray().astype(complex))
    mutual, around = found[: len(centres)], found[len(centres) :].reshape(len(centres), len(_AROUND), -1)
    np.fill_diagonal(mutual, np.diag(around.mean(axis=1)))
    return (mutual + mutual.T) / 2


def _graded(centres: Array, sizes: Array, boundaries: Sequence[float], skin: float, reach: float) -> Array:
    """Mesh lines along one axis: on every boundary, and close together there and at the conductors."""
    ends = centres.min() - reach, centres.max() + reach
    inside = [boundary for boundary in boundaries if ends[0] < boundary < ends[1]]
    places, sizes = np.append(centres, inside), np.append(sizes, np.full(len(inside), skin))
    offsets = np.geomspace(sizes.min() / 4, ends[1] - ends[0], 400)
    fine = np.unique(np.clip(places[:, None] + np.concatenate([-offsets, [0], offsets]), *ends))
    # Cells stay of one size for a while around a conductor, so that its surface lies several cells out.
    wanted = np.maximum(sizes, _GROWTH * abs(fine[:, None] - places)).min(axis=1)
    cells = np.append(0, np.cumsum(np.diff(fine) * (1 / wanted[1:] + 1 / wanted[:-1]) / 2))
    marks = np.interp(np.unique([*ends, *inside]), fine, cells)
    steps = [np.linspace(low, high, int(np.ceil(high - low)) + 1) for low, high in pairwise(marks)]
    return np.interp(np.unique(np.concatenate(steps)), cells, fine)
