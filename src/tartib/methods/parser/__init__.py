"""`parser`: a tagger, a chunker and a non-projective dependency parser in one model."""
