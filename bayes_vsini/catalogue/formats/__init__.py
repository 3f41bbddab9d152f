"""From each format to a `Table` of cells, with no thought of what its columns mean."""
