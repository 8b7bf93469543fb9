"""A corridor from above, with its pipes coloured by their voltage."""

from collections.abc import Iterable, Mapping
from math import floor, log10

import numpy as np

from ...analyses.interference._feeders import Feeder
from ...analyses.interference._result import PipeProfile
from .._chapter import Drawing, with_prefix
from ._svg import INK, Canvas, Point

_WIDTH, _MOST_HEIGHT, _MARGIN = 940, 460, 40
_COLOURS = ("#2c7bb6", "#00a6ca", "#00ccbc", "#90eb9d", "#f9d057", "#f29e2e", "#e76818", "#d7191c")
_MOST_TOWERS_DRAWN = 200


def plan_drawing(
    title: str, feeders: Iterable[Feeder], profiles: Mapping[str, PipeProfile], fault: Point | None
) -> Drawing:
    feeders = list(feeders)
    every = np.vstack(
        [*(feeder.route for feeder in feeders), *(np.column_stack([p.x, p.y]) for p in profiles.values())]
    )
    low, size = every.min(axis=0), np.maximum(np.ptp(every, axis=0), 1)
    scale = min((_WIDTH - 2 * _MARGIN) / size[0], _MOST_HEIGHT / size[1])
    # A long corridor is stretched across, or its routes would lie on each other.
    stretch = max(1, min(50, floor(160 / (scale * size[1]))))
    height = stretch * scale * size[1] + 2 * _MARGIN
    canvas, highest = Canvas(_WIDTH, height + 50), max(float(p.voltage.max()) for p in profiles.values()) or 1

    def at(x: float, y: float) -> Point:
        return _MARGIN + scale * (x - low[0]), height - _MARGIN - stretch * scale * (y - low[1])

    for feeder in feeders:
        canvas.line(*(at(*point) for point in feeder.route))
        for point in feeder.points if len(feeder.points) <= _MOST_TOWERS_DRAWN else ():
            canvas.circle(*at(*point), 1.8, INK)
        x, y = at(*feeder.route[0])
        canvas.text(x, y - 8, feeder.name, "start")
    for name, profile in profiles.items():
        bands = np.minimum(
            len(_COLOURS) * np.maximum(profile.voltage[1:], profile.voltage[:-1]) // highest, len(_COLOURS) - 1
        ).astype(int)
        for run in np.split(np.arange(len(bands)), np.flatnonzero(np.diff(bands)) + 1):
            points = [*run[:: max(1, len(bands) // 2000)], run[-1] + 1]
            canvas.line(*(at(profile.x[k], profile.y[k]) for k in points), colour=_COLOURS[bands[run[0]]], width=4)
        x, y = at(profile.x[0], profile.y[0])
        canvas.text(x, y + 18, name, "start")
    if fault:
        x, y = at(*fault)
        canvas.circle(x, y, 5, "white", INK)
        canvas.text(x, y - 10, "fault")
    for k, colour in enumerate(_COLOURS):
        canvas.box(_MARGIN + 56 * k, height, 56, 10, colour)
    for k in range(0, len(_COLOURS) + 1, 2):
        canvas.text(_MARGIN + 56 * k, height + 26, with_prefix(highest * k / len(_COLOURS), "V", 3))
    bar = 10 ** floor(log10(250 / scale))
    canvas.line((_WIDTH - _MARGIN - scale * bar, height + 5), (_WIDTH - _MARGIN, height + 5), width=2)
    canvas.text(_WIDTH - _MARGIN, height + 26, with_prefix(bar, "m"), "end")
    note = "The colour is the voltage to remote earth. North is up, and each name is at its route's start."
    return Drawing(title, canvas.svg(), note + f" Distances north are drawn {stretch} times larger." * (stretch > 1))
