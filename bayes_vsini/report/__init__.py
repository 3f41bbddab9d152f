"""Results as they leave the program: words, JSON, tables for a paper, and the HTML report."""
