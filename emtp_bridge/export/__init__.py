"""Which model stands for each line, and the netlists, decks and equivalents that are made of them."""
