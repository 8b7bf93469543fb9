"""Lines without losses, which the time loop takes as they are, with no fit."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ...components.sections._matrices import matrices_of
from ...components.sections._section import Section
from ...fitting.line_models._given_lines import ConstantModel
from ...network._elements import Segment

_ALIKE = 1e-7


class Delay(NamedTuple):
    """Waves of the voltages transform·v, which have one surge ``admittance`` matrix and one travel ``time``."""

    transform: Array
    admittance: Array
    time: float


@dataclass(frozen=True, eq=False)
class LosslessModel:
    delays: tuple[Delay, ...]


def lossless_model(segment: Segment) -> LosslessModel | None:
    """None if the segment has any losses."""
    if segment.section.earth != "lossless" or not (per_metre := _delays_per_metre(segment.section)):
        return None
    return LosslessModel(tuple(delay._replace(time=delay.time * segment.length) for delay in per_metre))


def without_resistance(model: ConstantModel) -> LosslessModel:
    modes = zip(model.currents.real.T, model.impedances, model.delays, strict=True)
    return LosslessModel(tuple(Delay(row[None], np.array([[1 / z]]), float(time)) for row, z, time in modes))


@lru_cache(maxsize=64)
def _delays_per_metre(section: Section) -> tuple[Delay, ...]:
    s = np.array([1e3j, 1e7j])
    both = [matrices / s[:, None, None] for matrices in matrices_of(section, s)]
    if any(abs(samples - samples[0].real).max() > _ALIKE * abs(samples).max() for samples in both):
        return ()
    inductance, capacitance = (samples[0].real for samples in both)
    root = np.linalg.cholesky(inductance)
    squares, vectors = np.linalg.eigh(root.T @ capacitance @ root)
    times = np.sqrt(squares)
    if np.ptp(times) < _ALIKE * times[0]:
        return (Delay(np.eye(len(times)), capacitance / times.mean(), float(times.mean())),)
    transform = np.sqrt(times)[:, None] * (vectors.T @ np.linalg.inv(root))
    return tuple(Delay(row[None], np.eye(1), float(time)) for row, time in zip(transform, times, strict=True))
