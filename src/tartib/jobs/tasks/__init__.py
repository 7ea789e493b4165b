"""The job behind one command each. No other job builds on these."""
