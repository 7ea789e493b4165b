"""A module for each kind of `tartib evaluate`, with a function of the same name."""
