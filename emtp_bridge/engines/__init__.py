"""Solvers of a circuit: phasors, the time loop, the exact transient solution, and the runs of ngspice and ATP."""
