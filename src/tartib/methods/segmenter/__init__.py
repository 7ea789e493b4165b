"""The `segmenter` method: the words of raw text, as a treebank cuts them."""
