"""Quadrature for the earth integrals, ∫ K(λ) cos(xλ) dλ from 0 to ∞, on one path for all frequencies.

With Im s ≥ 0 the kernels have no singularity in the first quadrant, while on or just below the real axis lie
the branch points of the air and of a poorly conducting soil. So the path climbs at 45°, no higher than the
cosine allows, and runs level until it has passed them. There the cosine is split into its two exponentials,
each of which follows a ray on which it decays, so that a wide spacing brings no oscillating tail.
"""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Array

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_DECAY = 24.0  # The rays end where the integrand has fallen by exp(-_DECAY).
_UP, _DOWN = np.exp(1j * np.radians(45)), np.exp(-1j * np.radians(18))
_CLEAR_OF_RAY = -np.radians(38)  # A branch point at a steeper angle lies 20° or more from the falling ray.


@dataclass(frozen=True)
class Rule:
    """The integrals for every spacing are ``kernel(nodes) @ weights``."""

    nodes: Array
    weights: Array


def cosine_rule(spacings: Array, height: float, gammas: Array, finest: float) -> Rule:
    """A rule for kernels that fall as exp(-height·λ), contain √(λ² + γ²) and are smooth below λ = ``finest``."""
    widest, narrowest = float(spacings.max()), float(spacings.min())
    lift = 1.5 / max(widest, height)
    branch_points = -1j * gammas
    shallow = branch_points.real[np.angle(branch_points) > _CLEAR_OF_RAY]
    beyond = 1.2 * shallow.max(initial=0.0) + 2 * lift

    corner = lift * (1 + 1j)
    start = min(finest, lift) / 2
    first, first_weights = _panels(np.array([0, start * _UP]))
    logs, log_weights = _panels(_steps(np.log(start), np.log(abs(corner)), 1.5))
    climb = np.exp(logs) * _UP
    level, level_weights = _panels(1j * lift + _steps(lift, beyond, 2 * lift))
    nodes = [np.concatenate([first, climb, level])]
    along = np.concatenate([first_weights, log_weights * climb, level_weights])
    weights = [along[:, None] * np.cos(np.outer(nodes[0], spacings))]

    fork = beyond + 1j * lift
    for direction, sign, growth in ((_UP, 1j, 1.0), (_DOWN, -1j, 0.55)):
        reach = _DECAY / (height * direction.real + narrowest * abs(direction.imag))
        edges = lift * np.expm1(_steps(0.0, np.log1p(reach / lift), growth))
        ray, ray_weights = _panels(fork + edges * direction)
        nodes.append(ray)
        weights.append(ray_weights[:, None] * np.exp(sign * np.outer(ray, spacings)) / 2)
    return Rule(np.concatenate(nodes), np.concatenate(weights))


def _steps(start: float, stop: float, longest: float) -> Array:
    return np.linspace(start, stop, int(np.ceil((stop - start) / longest)) + 1)


def _panels(edges: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on the straight pieces between edges."""
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _POINTS)).ravel(), (half * _WEIGHTS).ravel()


def real_axis_rule(singular: Array, height: float, spacing: float) -> tuple[Array, Array]:
    """Nodes and weights from 0 to ∞ that crowd towards each singular point, for kernels that must keep their sheet."""
    reach = 1.5 * _DECAY / height + abs(singular[0])
    edges = [np.zeros(1), np.exp(_steps(np.log(min(abs(singular).min(), reach) / 8), np.log(reach), 0.9))]
    edges.append(_steps(0.0, reach, 5 / (height + abs(spacing))))
    for point in singular[abs(singular.imag) < singular.real / 2]:
        gap = max(abs(point.imag), 1e-9 * point.real)
        offsets = np.exp(_steps(np.log(gap / 2), np.log(point.real), 1.0))
        edges += [point.real - offsets, point.real + offsets]
    return _panels(np.unique(np.clip(np.concatenate(edges), 0, reach)))
