"""Generators of synthetic shops, for the benchmarks and the doctor."""
