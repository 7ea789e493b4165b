"""Pictures of reordered sentences, and the HTML page that holds them."""
