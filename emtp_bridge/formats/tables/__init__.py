"""CSV and Touchstone tables."""
