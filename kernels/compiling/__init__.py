"""Variants, the compiler and its cache. Imports no other folder."""
