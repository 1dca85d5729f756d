"""The host side of the search on orders of whole jobs."""
