"""The one way from a user's records to what a model takes, for training and for inference."""
