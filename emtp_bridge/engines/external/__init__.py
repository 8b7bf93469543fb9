"""Runs of ngspice and ATP."""
