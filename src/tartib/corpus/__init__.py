"""Batches of sentences as columns, and every file format."""
