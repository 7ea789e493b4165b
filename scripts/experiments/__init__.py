"""The experiments behind the tables in the manual."""
