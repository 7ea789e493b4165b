"""Training `tree` on many target languages at once."""
