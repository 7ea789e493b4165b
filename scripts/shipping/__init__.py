"""How each shipped model and its card are made, for scripts/build_checkpoints.py."""
