"""Insulation coordination."""
