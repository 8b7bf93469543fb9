"""Cross-sections, and their Z and Y."""
