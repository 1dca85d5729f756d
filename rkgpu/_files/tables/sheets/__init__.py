"""Step 4: from each kind of table to its part of the instance."""
