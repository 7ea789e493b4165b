"""`tree`: a log-linear distribution over the orders of each head and its dependents."""
