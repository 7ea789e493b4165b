"""Encoders: a state for each word, from which the scorer makes its dense term."""
