"""Lightning years, beside a numpy loop over the strokes and beside one run of ngspice for each."""

from dataclasses import replace

import numpy as np
from _timing import CASES, best_of, peak_memory

import emtp_bridge as eb
from emtp_bridge.analyses.lightning._solver import years_of
from emtp_bridge.analyses.transient._solver import TransientRun
from emtp_bridge.engines.external._ngspice import find_ngspice, run_ngspice
from emtp_bridge.physics._free_space import LIGHT_SPEED
from emtp_bridge.physics.lightning._rusck import rusck_ramp

STUDY = eb.load_study(CASES / "lightning-statistics" / "study.toml")
LENGTH, PROBE = 9950.0, 4950.0


def run(study: eb.Study, years: int, workers: int = 1) -> eb.LightningResult:
    return eb.run(replace(study, lightning=replace(study.lightning, years=years)), workers=workers).lightning


def numpy_peak(stroke: np.ndarray) -> float:
    """The line is shorted at its start and open at its end, so the probe's voltage is a sum of reflections."""
    x, y, peak, front, half, beta = stroke
    time, end, delay = np.arange(2001) * 1e-7, 2 * half - front, LENGTH / LIGHT_SPEED

    def wave(at: float, length: float, time: np.ndarray) -> np.ndarray:
        def ramp(t: np.ndarray) -> np.ndarray:
            return rusck_ramp(at, y, t, beta) - rusck_ramp(at - length, y, t - length / LIGHT_SPEED, beta)

        return (
            7.795
            * peak
            * ((ramp(time) - ramp(time - front)) / front - (ramp(time - front) - ramp(time - end)) / (end - front))
        )

    voltage = wave(PROBE - x, PROBE, time) + wave(x - PROBE, LENGTH - PROBE, time)
    arriving = wave(x, LENGTH, time), wave(LENGTH - x, LENGTH, time)
    for first in (0, 1):
        sign = 1
        for bounce in range(int(time[-1] / delay) + 1):
            side = (first + bounce) % 2
            sign *= 1 if side else -1
            voltage += sign * np.interp(
                time - bounce * delay - abs(side * LENGTH - PROBE) / LIGHT_SPEED, time, arriving[first], left=0
            )
    return abs(voltage).max()


run(STUDY, 1)
sampler = years_of(STUDY.network, STUDY.lightning)[0].sampler
ours = best_of(2, lambda: run(STUDY, 300))[0]
induced = np.vstack([one.strokes[~one.direct[one.flash]] for one in map(sampler.year, range(30))])
tenth, peaks = best_of(1, lambda: np.array([numpy_peak(stroke) for stroke in induced]))
loop = 10 * tenth
print(f"  300 years: {ours:.1f} s; numpy loop, from 30 of them, {loop:.0f} s, {loop / ours:.1f} times as long")
print(
    f"  flashes above 50 kV in those 30: {run(STUDY, 30).induced['v(feeder.99.A)'].count[4]} and {(peaks > 5e4).sum()}"
)
print(
    "  memory for 30 and 300 years: {:.1f} and {:.1f} MB".format(
        *(peak_memory(lambda n=n: run(STUDY, n)) for n in (30, 300))
    )
)
one, two = (best_of(1, lambda n=n: run(STUDY, 3000, n))[0] for n in (1, 2))
print(f"  3000 years: one worker {one:.0f} s, two {two:.0f} s, {one / two:.2f} times as fast")

guarded = eb.load_study(CASES / "lightning-statistics" / "study.toml")
for pole in range(4, 200, 4):
    guarded.network.connect(
        f"mov{pole}", eb.Arrester(eb.catalogue_arrester("metal-oxide-mv", 40e3)), f"feeder.{pole}.A"
    )
each = best_of(1, lambda: run(guarded, 10))[0] / sum(len(sampler.year(year).flash) for year in range(10))
eb.Stroke(eb.Ramp(3e4, front=7e-6, half_value=50e-6), at=(4000, 150)).add_to(guarded.network)
single = TransientRun("", guarded.network, eb.Transient(200e-6, probes=["feeder.99.A"], time_step=1e-7), eb.Fitting())
models = single.models()
spice = best_of(1, lambda: run_ngspice(find_ngspice(), models.write("", single._timing(models))[1]))[0]
print(
    f"  an arrester every 200 m: {1 / each:.0f} strokes a second; ngspice alone {1 / spice:.2f}, {spice / each:.0f} "
    "times fewer"
)
