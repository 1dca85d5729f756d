"""The local search for any shop."""
