"""Bytes in and out: encodings, compression, and files that are written whole or not at all."""
