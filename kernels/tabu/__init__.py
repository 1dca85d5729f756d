"""The local search for the makespan of job shops, flexible or not."""
