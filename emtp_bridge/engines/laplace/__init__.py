"""The built-in engine: exact lines at each complex frequency, and numerical Laplace inversion."""
