"""Whole jobs over files, which the API and the command line share."""
