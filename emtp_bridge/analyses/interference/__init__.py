"""Interference with pipelines."""
