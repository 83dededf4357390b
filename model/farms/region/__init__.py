"""From maps, a census and a sample of farms to the region in its first year."""
