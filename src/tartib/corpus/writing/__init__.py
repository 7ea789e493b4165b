"""Writing orders and analyses back as text."""
