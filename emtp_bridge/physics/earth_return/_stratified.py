"""Earth return in level layers, for conductors in any of them or in the air.

At each wavenumber λ the layers are a chain of transmission lines in depth, once for TE and once for TM fields
(Michalski and Mosig, IEEE Trans. Antennas and Propagation 45(3), 1997). With equal layers the results are those of
Wise and Xue, or of Carson and Pollaczek.
"""

from itertools import pairwise

import numpy as np

from ..._arrays import Array
from .._free_space import EPS0, MU0
from ..soil._media import LayeredSoil
from ._integrals import Outside, Pairs, bessel_k0, integrals, maxwell_images


class _Chain:
    """Medium 0 is the air. Depths are negative in it."""

    def __init__(self, boundaries: tuple[float, ...], u: list[Array], admittances: list[Array]) -> None:
        self._boundaries, self._u, self._admittances = boundaries, u, admittances
        self._edges = (-np.inf, *boundaries, np.inf)
        count = len(u)
        self._down, self._up = (self._reflections(order) for order in (range(count - 1, -1, -1), range(count)))

    def _decay(self, k: int, distance: float) -> Array | float:
        return np.exp(-self._u[k] * distance) if np.isfinite(distance) else 0.0

    def _round_trip(self, k: int) -> Array | float:
        return self._decay(k, 2 * (self._edges[k + 1] - self._edges[k]))

    def _reflections(self, order: range) -> dict[int, Array | float]:
        found: dict[int, Array | float] = {order[0]: 0.0}
        for beyond, k in pairwise(order):
            near, far = self._admittances[k], self._admittances[beyond]
            step, echo = (near - far) / (near + far), found[beyond] * self._round_trip(beyond)
            found[k] = (step + echo) / (1 + step * echo)
        return found

    def medium(self, depth: float) -> int:
        return int(np.searchsorted(self._boundaries, depth))

    def direct(self, k: int, distance: float) -> Array:
        return self._decay(k, distance) / (2 * self._admittances[k])

    def voltage(self, first_depth: float, second_depth: float, *, with_direct: bool = True) -> Array:
        """The voltage at one depth, for a unit current at the other. The direct wave exists only within a medium."""
        upper, lower = sorted((first_depth, second_depth))
        first, last = self.medium(upper), self.medium(lower)
        end = min(lower, self._edges[first + 1])
        above = self._up[first] * self._decay(first, 2 * (upper - self._edges[first]))
        below = self._down[first] * self._decay(first, 2 * (self._edges[first + 1] - end))
        loop = self._up[first] * self._down[first] * self._round_trip(first)
        echoes = (above + below + above * below + loop) / (1 - loop)
        voltage = self.direct(first, end - upper) * (echoes + (with_direct or first != last))
        for k in range(first + 1, last + 1):
            end = min(lower, self._edges[k + 1])
            back = self._down[k] * self._decay(k, 2 * (self._edges[k + 1] - end))
            voltage = (
                voltage * self._decay(k, end - self._edges[k]) * (1 + back) / (1 + self._down[k] * self._round_trip(k))
            )
        return voltage


def stratified(s: Array, soil: LayeredSoil, pairs: Pairs, buried: int, *, displacement: bool) -> Outside:
    """``buried`` counts the buried conductors of the pair. Without ``displacement`` the earth has no admittance."""
    column, boundaries = s[:, None], soil._boundaries
    if displacement:
        sigmas = [column * EPS0, *(medium.conductivity(column) for medium in soil._media)]
    else:
        sigmas = [0 * column, *(0 * column + 1 / medium.resistivity for medium in soil._media)]
    # A current in the air travels at the speed of light. One in the soil is taken as slow beside the soil's own waves.
    along = column * MU0 * sigmas[0] if buried < 2 else 0
    squares = [column * MU0 * sigma - along for sigma in sigmas]
    first_depth = pairs.first if buried == 2 else -pairs.first
    second_depth = pairs.second if buried else -pairs.second
    first_medium, second_medium = (int(np.searchsorted(boundaries, depth)) for depth in (first_depth, second_depth))

    def kernels(lam: Array) -> list[Array]:
        u = [np.sqrt(lam**2 + square) for square in squares]

        def voltage(chain: _Chain) -> Array:
            """The voltage less the direct wave and, in the air, its image. Both are known in closed form."""
            image = 0 if buried else chain.direct(0, pairs.span)
            return chain.voltage(first_depth, second_depth, with_direct=False) + image

        te = voltage(_Chain(boundaries, u, u))
        if not displacement:
            return [te, 0 * te]
        tm = _Chain(boundaries, u, [sigma / u_k for sigma, u_k in zip(sigmas, u, strict=True)])
        if buried < 2:
            return [te, (voltage(tm) - column * MU0 * te) / (lam**2 - along)]
        # The voltage is the vertical field's integral down to remote earth, as in Xue's formula.
        potential = voltage(tm) * (1 / u[first_medium] ** 2 + 1 / u[second_medium] ** 2)
        for start, source in ((first_medium, second_depth), (second_medium, first_depth)):
            for k in range(start, len(boundaries)):
                potential = potential + tm.voltage(boundaries[k], source) * (1 / u[k + 1] ** 2 - 1 / u[k] ** 2)
        return [te, potential / 2]

    gaps = abs(np.subtract.outer([first_depth, second_depth], boundaries))
    height = gaps.sum(axis=0).min() if buried < 2 or not displacement else gaps.min()
    gammas = np.sqrt(np.hstack(squares[buried < 2 or not displacement :]))
    # A sheet that conducts well on one that does not spreads a current very far, which needs very small λ.
    sizes = abs(np.hstack(sigmas[not displacement :]))
    finest = np.minimum(abs(gammas).min(axis=1), 1 / boundaries[-1]) * sizes.min(axis=1) / sizes.max(axis=1)
    magnetic, electric = integrals(kernels, pairs, float(height), gammas, np.maximum(finest, 1e-14))
    series, shunt = column * MU0 / np.pi * magnetic, electric / np.pi
    if not buried:
        perfect = maxwell_images(s, pairs)
        return Outside(series + perfect.series, shunt + perfect.shunt)
    if first_medium == second_medium:
        direct = bessel_k0(np.sqrt(squares[first_medium]) * pairs.distance) / (2 * np.pi)
        return Outside(series + column * MU0 * direct, shunt + displacement * direct / sigmas[first_medium])
    return Outside(series, shunt)
