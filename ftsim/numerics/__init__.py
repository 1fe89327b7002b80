"""Mathematics that knows nothing of fault trees."""
