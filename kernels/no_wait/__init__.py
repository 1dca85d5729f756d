"""The search for a line on which no job ever waits."""
