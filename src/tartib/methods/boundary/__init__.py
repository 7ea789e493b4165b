"""`boundary`: is this span translated as one piece?"""
