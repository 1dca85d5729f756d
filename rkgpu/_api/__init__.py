"""What the package exports, and how a search is put together for it."""
