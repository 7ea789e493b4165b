"""What tartib knows of each language. All of it is data."""
