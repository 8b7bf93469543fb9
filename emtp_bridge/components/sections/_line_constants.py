"""A cross-section's Z and Y per metre over frequency, whether they were computed or read from a table."""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class ModesResult:
    """Each array has the axes ``frequencies`` and mode. Modes are numbered from the slowest over the band.

    ``propagation`` is γ (1/m). ``currents`` has ``conductors`` as a last axis. The squares of a mode's currents add up
    to 1, which fixes its ``characteristic_impedance`` (Ω).
    """

    frequencies: Array
    conductors: tuple[str, ...]
    propagation: Array
    characteristic_impedance: Array
    currents: Array

    @property
    def attenuation(self) -> Array:
        """In Np/m."""
        return self.propagation.real

    @property
    def velocity(self) -> Array:
        """The phase velocity, in m/s."""
        return 2 * np.pi * self.frequencies[:, None] / self.propagation.imag


@dataclass(frozen=True, eq=False, kw_only=True)
class ConstantsResult:
    """``impedance`` (Ω/m) and ``admittance`` (S/m) have the axes ``frequencies``, ``conductors``, ``conductors``.

    ``sequences`` is the same for the circuits' symmetrical components. ``equivalent_resistivity`` (Ω·m) runs over the
    frequencies, for a soil that is not uniform.
    """

    frequencies: Array
    conductors: tuple[str, ...]
    impedance: Array
    admittance: Array
    sequences: "ConstantsResult | None" = None
    modes: ModesResult | None = None
    equivalent_resistivity: Array | None = None
