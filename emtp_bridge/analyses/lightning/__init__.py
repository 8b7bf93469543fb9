"""Lightning statistics."""
