"""Building the folder of corpora that the manual calls `$DATA`, from their public sources."""
