"""The test bench: a small phrase-based system that shows what a reordering is worth in BLEU."""
