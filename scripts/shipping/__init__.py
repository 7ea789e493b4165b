"""How each shipped model and its card are made; `build.py` runs them."""
