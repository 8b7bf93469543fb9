"""Phasors at the power frequency, and checks of cable sheaths."""
