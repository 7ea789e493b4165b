"""A quick reordering model, whose orders let the aligner expect the crossing links."""
