"""Hashed features, the one scorer, encoders and training."""
