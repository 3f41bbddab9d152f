"""LaTeX tables: `markup` gives what a cell prints, `grid` the rows and columns, and `tabular` the table."""
