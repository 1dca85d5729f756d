"""The local search for machines that share nothing."""
