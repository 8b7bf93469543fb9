"""ATP's decks, libraries and listings, both ways."""
