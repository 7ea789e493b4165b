"""Word links: their formats, their checks, and what they say of spans."""
