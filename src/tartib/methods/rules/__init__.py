"""`rules`: counted dependency rules with back-off (Habash 2007)."""
