"""Step 1: what a header, a number, a date or a name means."""
