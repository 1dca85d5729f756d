"""The local searches that the hybrid search is handed for a shop."""
