"""What counts as a word, and which words stay together."""
