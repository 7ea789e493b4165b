"""`postorder`: translating first, and reordering afterwards."""
