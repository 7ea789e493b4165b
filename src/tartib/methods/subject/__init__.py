"""`subject`: moving post-verbal subjects whose spans a parser may have got wrong."""
