"""Skin and proximity effects in round conductors."""
