"""The earth's terms of three cables at 200 frequencies beside adaptive quadrature, and the full wave."""

import sys
from functools import partial

import numpy as np
from _timing import CASES, best_of

import emtp_bridge as eb
from emtp_bridge.components.sections._outside import outside

sys.path.append(str(CASES.parent))
from quadrature import cosine_integral, earth_terms

frequencies = np.geomspace(1, 1e7, 200)
section = eb.load_study(CASES / "crossbonded-surge" / "study.toml").sections["trench"]


def by_quad(tolerance: float) -> np.ndarray:
    """Only the three different spacings, as ours."""
    integral = partial(cosine_integral, tolerance=tolerance)
    terms = [[earth_terms(f, 1000, 5, -1, -1, x, x or 0.0425, integral) for x in (0, 0.3, 0.6)] for f in frequencies]
    return np.transpose(terms, (2, 0, 1))


exact, times = by_quad(1e-11), []
for name, count, work in (
    ("emtp_bridge", 20, lambda: outside(section, 2j * np.pi * frequencies)[:, :, 0]),
    ("scipy.integrate.quad to 1e-6", 1, lambda: by_quad(1e-6)),
):
    seconds, found = best_of(count, work)
    times.append(seconds)
    print(f"  {name}: {1e3 * seconds:.0f} ms, largest error {abs((found - exact) / exact[:, :, :1]).max():.0e}")
print(f"  {times[1] / times[0]:.0f} times faster")

alone = eb.Section(section.members[:1], soil=section.soil)
for earth in ("full-wave", "quasi-full-wave", "image", "wise-xue"):
    one = eb.Section(alone.members, soil=alone.soil, earth=earth)
    seconds, _ = best_of(3, partial(one.matrices, 2j * np.pi * np.geomspace(10, 3e6, 100)))
    print(f"  one cable, 100 frequencies, {earth}: {1e3 * seconds:.0f} ms")
