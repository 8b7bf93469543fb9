"""Arresters and switches at the ports of a linear network, stepped through time by convolution."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy

from ..._arrays import Array
from ..._errors import SimulationError
from ..._progress import advance
from ...network._circuit import Circuit
from ...network._elements import Arrester
from ._contacts import ContactState

_DIRECT = 64  # Within so many steps the convolution is summed. Longer spans are halved, and joined by an FFT.
_FULL_STEPS, _MOST_ITERATIONS = 8, 2000


def _pieces_of(elements: Sequence[object], self_impedance: Array) -> tuple[Array, Array, Array]:
    """For each arrester's current beyond leakage, against w = v + self_impedance·i: where each piece ends, its slope
    and its offset.
    """
    arresters = {k: element for k, element in enumerate(elements) if isinstance(element, Arrester)}
    shape = (
        len(self_impedance),
        max((len(arrester.curve._polyline[0]) for arrester in arresters.values()), default=2) - 1,
    )
    corners, slopes, offsets = np.full(shape, np.inf), np.zeros(shape), np.zeros(shape)
    for k, arrester in arresters.items():
        currents, voltages = arrester.curve._polyline
        currents = np.maximum(currents - arrester._behaviour.conductance * voltages, 0)
        w, count = voltages + self_impedance[k] * currents, len(voltages) - 1
        corners[k, : count - 1] = w[1:-1]
        slopes[k, :count] = np.diff(currents) / np.diff(w)
        offsets[k, :count] = currents[:-1] - slopes[k, :count] * w[:-1]
    return corners, slopes, offsets


class _Ports:
    """Solves v + Z·i(v) = e for one instant, where i is each port's current beyond its leakage.

    The unknown is w = v + diag(Z)·i. Against w the current is piecewise linear with a bounded slope, however sharp
    the arrester's knee, so Newton's method ends as soon as it has found the right pieces.
    """

    def __init__(self, circuit: Circuit, impedance: Array, step: float) -> None:
        arresters, self_impedance = circuit.arresters, np.maximum(np.diag(impedance), 0)
        self._names, self._mutual = [port.name for port in circuit.ports], impedance - np.diag(self_impedance)
        self._impedance, self._self_impedance, self._step = impedance, self_impedance, step
        self._contacts = {
            k: ContactState(c.element, step) for k, c in enumerate(circuit.contacts, start=len(arresters))
        }
        self._rows, self._unit = np.arange(len(self_impedance)), np.eye(len(self_impedance))
        self._corners, self._slopes, self._offsets = _pieces_of(
            [port.element for port in circuit.ports], self_impedance
        )
        knees = np.where(np.isfinite(self._corners[:, 0]), self._corners[:, 0], 1.0)
        self._idle_below = np.where(self._slopes[:, 0] * knees < 1e-15, self._corners[:, 0], 0)
        self._closeness = 1e-9 * knees
        self._last = np.zeros(len(self_impedance))
        # Ports that are nearly in parallel share each change, so the guess that the others stay is a poor one.
        self._parallel = (abs(self._mutual) > 0.9 * np.sqrt(np.outer(self_impedance, self_impedance))).any(axis=1)
        for k in self._contacts:
            self._follow(k)

    def _follow(self, k: int) -> None:
        contact = self._contacts[k]
        self._slopes[k, 0] = contact.closed / (contact.element.resistance + self._self_impedance[k])
        self._idle_below[k] = 0 if contact.closed else np.inf

    def solve(self, now: int, open_voltage: Array, before: Array) -> Array:
        currents = self._newton(open_voltage, before)
        if self._contacts:
            voltages = open_voltage - self._impedance @ currents
            changed = [
                k
                for k, contact in self._contacts.items()
                if contact.changes(now * self._step, voltages[k], currents[k])
            ]
            for k in changed:
                self._follow(k)
            if changed:
                share = max(self._contacts[k].share(now * self._step) for k in changed)
                return currents + share * (self._newton(open_voltage, currents) - currents)
        return currents

    def _to_next_corner(self, w: Array, step: Array) -> float:
        """Steps that end just past the first corner cannot cycle.

        Katzenelson, Bell System Technical Journal 44(8), 1965.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = (np.hstack([self._corners, -self._corners]) - w[:, None]) / step[:, None]
        return min(1.0, float(shares[shares >= 0].min(initial=1.0)) * (1 + 1e-9) + 1e-13)

    def _newton(self, open_voltage: Array, before: Array) -> Array:
        if (abs(open_voltage) <= self._idle_below).all():
            return np.zeros_like(before)
        w = np.where(self._parallel, self._last, open_voltage - self._mutual @ before)
        closeness = self._closeness + 1e-12 * abs(open_voltage).max()
        for iteration in range(_MOST_ITERATIONS):
            pieces = self._rows, (self._corners < abs(w)[:, None]).sum(axis=1)
            slopes = self._slopes[pieces]
            currents = slopes * w + np.sign(w) * self._offsets[pieces]
            miss = w + self._mutual @ currents - open_voltage
            if (abs(miss) <= closeness + 1e-14 * abs(w).max()).all():
                self._last = w
                return currents
            step = -np.linalg.solve(self._unit + self._mutual * slopes, miss)
            w = w + step * (1.0 if iteration < _FULL_STEPS else self._to_next_corner(w, step))
        worst = self._names[int(abs(miss / closeness).argmax())]
        raise SimulationError(f"The current of {worst!r} did not converge. Give a shorter time_step.")


def port_currents(circuit: Circuit, step: float, open_voltages: Array, kernel: Array) -> Array:
    """The currents beyond leakage at each step, where the voltages are open_voltages - kernel ∗ currents."""
    ports, (steps, count) = _Ports(circuit, kernel[0], step), open_voltages.shape
    voltages, currents = open_voltages.copy(), np.zeros_like(open_voltages)
    recent = np.hstack(list(kernel[_DIRECT:0:-1]))

    @cache
    def spectrum(span: int) -> Array:
        return scipy.fft.rfft(kernel[:span], span, axis=0)

    def solve(first: int, span: int) -> None:
        if span == _DIRECT:
            advance("Stepping through time", first / steps)
            for now in range(first, min(first + span, steps)):
                echo = recent[:, recent.shape[1] - (now - first) * count :] @ currents[first:now].ravel()
                currents[now] = ports.solve(now, voltages[now] - echo, currents[now - 1])
            return
        middle = first + span // 2
        solve(first, span // 2)
        if middle < steps:
            known = scipy.fft.rfft(currents[first:middle], span, axis=0)[:, :, None]
            later = voltages[middle : first + span]
            later -= scipy.fft.irfft((spectrum(span) @ known)[:, :, 0], axis=0)[span // 2 :][: len(later)]
            solve(middle, span // 2)

    solve(0, max(_DIRECT, 1 << (steps - 1).bit_length()))
    return currents
