"""The public fitter and passivity enforcement. Each checks its input, then calls the code that the studies run."""

from ._public_fit import VectorFit, vector_fit
from ._public_model import RationalModel
from ._public_passivity import enforce_passivity, passivity_violations

__all__ = ["RationalModel", "VectorFit", "enforce_passivity", "passivity_violations", "vector_fit"]
