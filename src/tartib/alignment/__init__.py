"""Word alignment: links in each direction, and the ways to join the two."""
