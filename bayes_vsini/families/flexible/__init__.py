"""A smooth density of any shape."""
