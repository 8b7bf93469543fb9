"""The full wave on one conductor."""
