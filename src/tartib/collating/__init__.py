"""Reordering the rows of a dataset inside a user's training loop."""
