"""Impulse shapes, induced voltages and flashover."""
