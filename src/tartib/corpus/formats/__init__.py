"""The reader of each format that holds sentences. `catalog` lists them."""
