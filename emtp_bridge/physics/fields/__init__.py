"""Electric and magnetic fields at the power frequency."""
