"""Fetching the bytes of a table, unpacking them and decoding their text."""
