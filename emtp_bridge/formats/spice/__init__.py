"""Netlists and model libraries for ngspice."""
