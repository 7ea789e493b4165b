"""N-gram language models: estimating, storing and asking them."""
