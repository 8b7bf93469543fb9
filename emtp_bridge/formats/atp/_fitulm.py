"""The fit file of ULM-ATP, version 3.1 and later: a universal line model with one number on each line."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ...fitting._rational import Rational, gains_of, residues_of
from ...fitting.line_models._propagation import Propagation
from ...fitting.line_models._wave import WaveBlock, WaveModel
from ._models import crlf


def write_fitulm(model: WaveModel) -> str:
    """In the phase domain, where each block of modes keeps its own poles and delays."""
    size, inverse = len(model.transform), np.linalg.inv(model.transform)
    upper, constant = np.triu_indices(size), np.zeros((size, size))
    surge: list[tuple[complex, Array]] = []
    groups: dict[float, list[tuple[complex, Array]]] = {}
    for block in model.blocks:
        to_modes = model.transform[block.modes]
        constant += to_modes.T @ block.surge.constant @ to_modes
        residues = to_modes.T @ residues_of(block.surge.poles, block.surge.gains) @ to_modes
        surge += zip(block.surge.poles, residues[:, upper[0], upper[1]], strict=True)
        for delay, poles, gains in block.propagation.terms():
            residues = to_modes.T @ residues_of(poles, gains) @ inverse[:, block.modes].T
            groups.setdefault(delay, []).extend(zip(poles, residues.reshape(len(poles), -1), strict=True))
    delays = sorted(groups)
    numbers: list[float] = [size, len(delays), len(surge), *(len(groups[delay]) for delay in delays), *delays]
    for pole, values in (*surge, *(term for delay in delays for term in groups[delay])):
        numbers += (
            [-pole.real, pole.imag, *np.column_stack([values.real, values.imag]).ravel()]
            if pole.imag
            else [pole.real, *values.real]
        )
    return crlf([f"{number:.17G}" for number in (*numbers, *constant[upper])])


def parse_fitulm(text: str) -> WaveModel:
    try:
        values = np.array(text.split(), float)
    except ValueError as error:
        raise InputError(f"is not a fitULM file, which has only numbers: {error}.") from None
    if not np.isfinite(values).all():
        raise InputError("has a value that is not finite.")
    stream = iter(values)

    def counts(how_many: int, least: int = 1) -> list[int]:
        found = _take(stream, how_many)
        if np.any((found != found.round()) | (found < least) | (found > len(values))):
            raise InputError("is not a fitULM file: it must begin with its counts of conductors, delays and poles.")
        return [int(count) for count in found]

    (size, groups), (order,) = counts(2), counts(1, 0)
    if size**2 > len(values):
        raise InputError(f"is cut short: it has too few numbers for {size} conductors.")
    orders, delays, upper = counts(groups), _take(stream, groups), np.triu_indices(size)
    poles, gains = _terms(stream, order, len(upper[0]))
    terms = [_terms(stream, count, size**2) for count in orders]
    symmetric = np.zeros((len(gains) + 1, size, size))
    symmetric[:, upper[0], upper[1]] = symmetric[:, upper[1], upper[0]] = np.vstack(
        [gains, _take(stream, len(upper[0]))]
    )
    if left := len(list(stream)):
        raise InputError(f"has {left} numbers too many. Only the layout of ULM-ATP 3.1 and later is read.")
    if (scale := np.trace(symmetric[-1]) / size) <= 0 or delays.min() <= 0:
        raise InputError("needs positive delays, and a positive surge admittance.")
    surge = Rational(poles, symmetric[:-1] / scale, symmetric[-1] / scale, np.zeros((size, size)))
    all_gains = np.vstack([group_gains for _, group_gains in terms]).reshape(-1, size, size)
    propagation = Propagation(tuple(map(float, delays)), tuple(group_poles for group_poles, _ in terms), all_gains)
    return WaveModel(np.sqrt(scale) * np.eye(size), (WaveBlock(np.arange(size), surge, propagation),))


def _take(stream: Iterator[float], count: int) -> Array:
    if len(found := list(islice(stream, count))) < count:
        raise InputError("is cut short, or is not in the layout of ULM-ATP 3.1 and later.")
    return np.array(found)


def _terms(stream: Iterator[float], count: int, entries: int) -> tuple[Array, Array]:
    """Read ``count`` poles, each with ``entries`` residues. A positive first number marks a conjugate pair."""
    poles, residues = [], []
    for _ in range(count):
        (first,) = _take(stream, 1)
        if first < 0:
            poles.append(complex(first))
            residues.append(_take(stream, entries))
            continue
        (imaginary,), parts = _take(stream, 1), _take(stream, 2 * entries)
        if not first or not imaginary:
            raise InputError("has a pole at zero, or a pair of poles without an imaginary part.")
        poles.append(complex(-first, abs(imaginary)))
        residues.append(parts[::2] + 1j * np.sign(imaginary) * parts[1::2])
    return np.array(poles, complex), gains_of(np.array(poles, complex), np.reshape(residues, (count, entries)))
