"""Transients, on any engine."""
