"""A long corridor: one fault position as the baseline, then every position, and ten times the length."""

from functools import partial

import numpy as np
from _timing import best_of, peak_memory

import emtp_bridge as eb
from emtp_bridge.components.sections import _mutual


def solve(kilometres: int, tower: int | str) -> None:
    for cached in (_mutual._block, _mutual._own_terms):
        cached.cache_clear()
    soil, network, x = eb.Soil(100), eb.Network(), np.linspace(0, 1e3 * kilometres, kilometres // 2 + 1)
    section = eb.Section(eb.catalogue_tower("flat-230kv"), soil=soil)
    earthing = {"shield_wires": ["G1", "G2"], "footing": 20.0, "terminal_earthing": 0.5}
    route = [(at, 300 * np.sin(at / 7e3)) for at in x[::5]]
    eb.OverheadLine("line", section, route=route, span=1e3 / 3, phases="ABC", **earthing).add_to(network)
    route = [(at, 700 + 330 * np.sin(at / 3e3)) for at in x]
    eb.Pipeline("gas", eb.catalogue_type("pipe-nps12"), route=route, depth=1.2, soil=soil).add_to(network)
    fault = eb.EarthFault(line="line", phase="A", tower=tower, from_start=5e3, from_end=4e3)
    eb.run(eb.Study(network=network, interference=eb.Interference(frequency=60, fault=fault)))


WORK = {
    "100 km, 300 towers, one position": partial(solve, 100, 150),
    "every position": partial(solve, 100, "all"),
    "1000 km, one position": partial(solve, 1000, 1500),
}
# They take turns, and the median counts: the best of a short run would catch quiet moments that a long one cannot.
times = np.median([[best_of(1, work)[0] for work in WORK.values()] for _ in range(9)], axis=0)
found = np.transpose([times, [peak_memory(work) for work in WORK.values()]])
for name, own in zip(WORK, found, strict=True):
    print("  {}: {:.2f} s, {:.0f} MB; {:.1f} and {:.1f} times the first".format(name, *own, *own / found[0]))
