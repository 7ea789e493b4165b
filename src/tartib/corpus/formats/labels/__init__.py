"""Labels that mark a span of the user's characters, which stays whole and is found again."""
