"""Step 2: from a file to rows of cells that know their place."""
