"""Simulated annealing for shops with longest waits, overlapping lots, ovens or materials."""
