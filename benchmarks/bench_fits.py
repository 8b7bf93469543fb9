"""The line models of a route with thirty different lengths, and of a seeded range of 200 cables and lines."""

import os
import sys
import time
from tempfile import TemporaryDirectory

import numpy as np
from _timing import CASES, best_of

import emtp_bridge as eb
from emtp_bridge.export._atp_cards import lines_for
from emtp_bridge.export._fit_cache import forget
from emtp_bridge.export._fit_cores import fitting_cores
from emtp_bridge.export._line_models import _shared_target, fit_segments
from emtp_bridge.network._elements import Segment

sys.path.insert(0, str(CASES.parent))
from line_range import LARGE_FLAT, at_dc, case, greatest_gain, terminal_error

ROUTE = [Segment(LARGE_FLAT, length) for length in np.linspace(880, 1100, 30).tolist()]
ROUNDING = 1e-12


def timed(label: str, work) -> None:
    seconds, fits = best_of(1, work)
    orders, errors = zip(*((fit.model.order, fit.accuracy.terminal) for fit in fits.values()), strict=True)
    print(f"  {label}: {seconds:.3g} s, order {min(orders)} to {max(orders)}, error up to {max(errors):.2%}")


def route(cores: int | None, folder: str) -> None:
    def waves():
        return fit_segments(ROUTE, "ulm", 0.002, (0.1, 2e6), 1e-6)

    os.environ["EMTP_BRIDGE_CACHE"], where = folder, "one core" if cores else "all cores"
    forget()
    _shared_target.cache_clear()
    with fitting_cores(cores):
        timed(f"30 ULMs, {where}", waves)
        timed("  again, from memory", waves)
        forget()
        timed("  again, from the folder", waves)
        timed(f"30 for ngspice, {where}", lambda: fit_segments(ROUTE, "auto", 0.01, (1, 1e5), 1e-6))
        timed(f"30 for ATP, {where}", lambda: lines_for(ROUTE, "jmarti", None, eb.Fitting(), (1, 1e5)))


def seeded_range(seeds: range) -> int:
    """The number of failures."""
    rows, failures = [], 0
    for label, segment, band, tolerance in map(case, seeds):
        began = time.perf_counter()
        try:
            fit = fit_segments([segment], "ulm", tolerance, band, 1e-6)[segment]
        except eb.FitError as error:
            print(f"  FAILED {label}: {error}")
            failures += 1
            continue
        seconds, share = time.perf_counter() - began, terminal_error(fit, segment) / tolerance
        resistance, leakage = at_dc(fit.model, segment) if band[0] <= 1 else (0, 0)
        if (gain := greatest_gain(fit.model)) > ROUNDING or share > 1.05 or resistance > 0.005:
            print(f"  FAILED {label}: gain {gain:.2g}, {share:.2f} of the tolerance, {resistance:.2%} off at DC")
            failures += 1
        cut = fit.accuracy.frequencies[-1] < band[1]
        rows.append((seconds, fit.model.order, share, resistance, leakage / max(band[0], 0.01), cut))
    seconds, orders, shares, resistances, leakages, cuts = np.array(rows).T
    print(f"  {len(seeds)} cases, {failures} failed; {cuts.sum():.0f} end where the earth formulas stop being passive")
    print(f"  time: median {np.median(seconds):.2f} s, longest {seconds.max():.2f} s")
    print(f"  order: median {np.median(orders):.0f}, highest {orders.max():.0f}")
    print(f"  terminal error at other frequencies than the fitter's: up to {shares.max():.2f} of the tolerance")
    print(f"  resistance at DC: up to {resistances.max():.2%} off")
    print(f"  a trapped charge lasts at least {1 / leakages.max():.0f} periods of the lowest frequency")
    return failures


with TemporaryDirectory() as first, TemporaryDirectory() as second:
    route(None, first)
    route(1, second)
    sys.exit(seeded_range(range(200)) > 0)
