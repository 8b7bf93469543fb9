"""How far do the results of different programs differ?"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from ..engines._traces import Difference
from ..formats.recordings._recording import Recording


@dataclass(frozen=True)
class Match:
    """A channel of one recording, and how far it is from the first recording's over the span that both have."""

    recording: str
    channel: str
    difference: Difference


def key_of(channel: str) -> str:
    """The same for a name and for what SPICE makes of it."""
    return re.sub(r"[\W_]+", "_", channel.lower()).strip("_")


def differences(recordings: Mapping[str, Recording]) -> dict[str, list[Match]]:
    """For each channel of the first recording, the channels of that name in the others."""
    (first_name, first), *others = recordings.items()
    found: dict[str, list[Match]] = {}
    for name, other in others:
        rounding = 1e-7 * abs(other.x[[0, -1]])
        within = (first.x >= other.x[0] - rounding[0]) & (first.x <= other.x[-1] + rounding[1])
        if other.axis != first.axis or within.sum() < 2:
            raise InputError(f"has no span of {first.axis} in common with {first_name}.", file=name)
        x, by_key = first.x[within].astype(float), {key_of(channel): channel for channel in other.channels}
        for channel, values in first.channels.items():
            if namesake := channel if channel in other.channels else by_key.get(key_of(channel)):
                want, got = values[within].astype(float), other.channels[namesake]
                peak, theirs = abs(want).max(), abs(got[(other.x >= x[0]) & (other.x <= x[-1])]).max(initial=0)
                rms = np.sqrt(np.trapezoid((np.interp(x, other.x, got) - want) ** 2, x) / (np.ptp(x) or 1))
                scale = peak or theirs or 1
                found.setdefault(channel, []).append(
                    Match(name, namesake, Difference(float(abs(theirs - peak) / scale), float(rms / scale)))
                )
    return found
