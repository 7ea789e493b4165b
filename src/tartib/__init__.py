"""Learn how word order differs between two languages, and apply it to corpora."""
