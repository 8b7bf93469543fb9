"""Soils' conductivity over frequency, and soundings of their layers."""
