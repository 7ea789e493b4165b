"""Tables, which hold a sentence in a cell of each row: CSV, bitext, JSON, TMX and Parquet."""
