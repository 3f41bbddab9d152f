"""A few peaks, each of any width."""
