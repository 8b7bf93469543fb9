"""Electric and magnetic fields around a line."""
