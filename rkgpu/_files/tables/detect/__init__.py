"""Step 3: which sheet is which table, and which column has which meaning."""
