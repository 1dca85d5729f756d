"""The search for ovens that share nothing: which jobs form a load, and the order of the loads."""
