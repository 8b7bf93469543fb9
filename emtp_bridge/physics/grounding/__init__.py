"""Earth electrodes, the potential around them, and what a person may touch."""
