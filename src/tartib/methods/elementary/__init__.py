"""`elementary`: elementary trees, operators that simplify them, and a chart over both."""
