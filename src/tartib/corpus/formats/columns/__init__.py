"""Files with one word a line and any columns, as in the CoNLL shared tasks."""
