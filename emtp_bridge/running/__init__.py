"""A study as a whole: its run, its exports, its sweeps and their workers, and its estimate."""
