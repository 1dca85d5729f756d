"""From a workbook to rows of cells, as its sheets show them."""
