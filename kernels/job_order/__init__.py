"""The search on orders of whole jobs, with one thread for each individual."""
