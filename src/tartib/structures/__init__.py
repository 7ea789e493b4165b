"""Dynamic programs: scores in, structures out, and no knowledge of text."""
