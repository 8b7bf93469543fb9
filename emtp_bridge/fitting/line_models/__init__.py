"""Passive models of a uniform line."""
