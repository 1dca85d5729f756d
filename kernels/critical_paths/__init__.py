"""The local searches on the critical paths of job shops, flexible or not, whose routes may join."""
