"""Scores, their intervals and significance tests."""
