"""Step 5: what the user is told about how the tables were read."""
