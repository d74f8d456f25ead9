"""Text, sheets and Parquet as rows and columns of cells. `grid.Grid` is what they have in common."""
