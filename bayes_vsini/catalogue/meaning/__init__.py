"""What the columns and rows of a `Table` mean: v sin i, its errors and limits, repeats, and selections."""
