"""The time-stepping engine: Dommel's method (IEEE Trans. PAS 88(4), 1969) with wideband lines, compiled by numba."""
