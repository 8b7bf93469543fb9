"""Vector fitting of a 6 × 6 surge admittance, 200 frequencies and 20 poles, beside scikit-rf."""

import warnings

import numpy as np
import skrf
from _timing import CASES, best_of

import emtp_bridge as eb
from emtp_bridge.fitting._vector_fit import Samples, spread_poles, vector_fit
from emtp_bridge.physics._telegrapher import Modes

frequencies = np.geomspace(1, 1e6, 200)
s = 2j * np.pi * frequencies
section = eb.load_study(CASES / "crossbonded-surge" / "study.toml").network.element("feeder.section1").section
data = Modes.of(*section.matrices(s)).surge_admittance()


def ours() -> np.ndarray:
    samples = Samples(s, data.reshape(len(s), -1), np.ones((len(s), 1)))
    return vector_fit(samples, spread_poles(s, 20), iterations=5).rational()(s).reshape(data.shape)


def theirs(iterations: int) -> np.ndarray:
    fitter = skrf.vectorFitting.VectorFitting(
        skrf.Network(frequency=skrf.Frequency.from_f(frequencies, unit="Hz"), s=data)
    )
    fitter.max_iterations = iterations
    with warnings.catch_warnings(action="ignore"):
        fitter.vector_fit(n_poles_real=20, n_poles_cmplx=0, init_pole_spacing="log")
    return np.transpose([[fitter.get_model_response(i, j, frequencies) for i in range(6)] for j in range(6)])


for name, fit in {
    "emtp_bridge, 5 iterations": ours,
    "scikit-rf, 5 iterations": lambda: theirs(5),
    "scikit-rf, until it stops": lambda: theirs(100),
}.items():
    seconds, fitted = best_of(5, fit)
    print(f"  {name}: {1e3 * seconds:.0f} ms, largest error {abs(fitted - data).max() / abs(data).max():.1e}")
