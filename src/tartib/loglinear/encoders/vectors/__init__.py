"""What the LSTM may read beside its own embedding: vectors of words, subwords and languages."""
