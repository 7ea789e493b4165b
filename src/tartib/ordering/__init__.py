"""From weighted alternatives to orders and lattices."""
