"""Phrase tables: extraction, look-up and Moses' format."""
