"""How fast does each mode of a cross-section travel, and how quickly does it fade?"""

import numpy as np
import scipy

from ..._arrays import Array, log_grid, read_only
from ...components.sections._line_constants import ModesResult
from ...components.sections._matrices import matrices_of
from ...components.sections._section import Section
from ...fitting.line_models._propagation import tracked
from ...physics._telegrapher import Modes

_POINTS_PER_DECADE = 20
_POINTS_PER_DECADE_WITH_FINITE_ELEMENTS = 4  # Each frequency then costs far more.
_LEAST_SEPARATION = 0.03  # A grid point within about this ratio of a frequency that was asked for is dropped.


def solve_modes(section: Section, frequencies: Array) -> ModesResult:
    """The modes are followed over a grid that is finer than the frequencies asked for."""
    density = _POINTS_PER_DECADE_WITH_FINITE_ELEMENTS if section.earth == "finite-elements" else _POINTS_PER_DECADE
    between = log_grid(frequencies.min(), frequencies.max(), density)
    grid = np.union1d(frequencies, between[abs(np.log(between[:, None] / frequencies)).min(axis=1) > _LEAST_SEPARATION])
    z, y = matrices_of(section, 2j * np.pi * grid)
    modes = Modes.of(z, y)
    gamma = tracked(2j * np.pi * grid, modes.gamma)
    gamma = gamma[:, np.argsort(-np.log(gamma.imag).mean(axis=0))]  # The slowest mode comes first.
    asked = np.searchsorted(grid, frequencies)
    # Each followed mode takes the eigenvector whose propagation constant matches it.
    currents = np.array(
        [
            modes.vectors[k].T[scipy.optimize.linear_sum_assignment(abs(gamma[k, :, None] - modes.gamma[k]))[1]]
            for k in asked
        ]
    )
    # Scale each vector so that its squares add up to 1, with its largest current positive.
    currents /= np.sqrt((currents**2).sum(axis=2, keepdims=True))
    currents *= np.sign(np.take_along_axis(currents.real, abs(currents).argmax(axis=2, keepdims=True), axis=2))
    return ModesResult(
        frequencies=read_only(frequencies),
        conductors=section.conductors,
        propagation=read_only(gamma[asked]),
        characteristic_impedance=read_only(np.einsum("fmi,fij,fmj->fm", currents, z[asked], currents) / gamma[asked]),
        currents=read_only(currents),
    )
