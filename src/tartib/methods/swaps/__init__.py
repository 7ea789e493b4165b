"""`swaps`: learned rules that swap adjacent sequences (Elming and Habash 2009)."""
