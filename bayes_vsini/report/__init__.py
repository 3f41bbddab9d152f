"""Results as they leave the program: words, JSON, tables for a paper, the HTML report and the result file."""
