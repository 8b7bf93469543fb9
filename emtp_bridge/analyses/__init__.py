"""One folder for each question that an engineer asks."""
