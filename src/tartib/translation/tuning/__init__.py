"""Tuning a decoder's weights for BLEU."""
