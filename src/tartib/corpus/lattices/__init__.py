"""Word lattices and their formats."""
