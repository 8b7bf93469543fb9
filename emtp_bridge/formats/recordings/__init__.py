"""Waveforms in other programs' files."""
