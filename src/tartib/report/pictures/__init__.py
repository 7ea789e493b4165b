"""SVG pictures of one sentence."""
