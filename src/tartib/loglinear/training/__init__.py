"""Training with Lightning. Only `ranks` and `scratch` can be imported without it."""
