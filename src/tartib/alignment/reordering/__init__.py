"""The aligner for small corpora, in which links and a quick reordering model teach each other."""
