"""From an instance to integer tables and keys, and from keys back to a schedule."""
