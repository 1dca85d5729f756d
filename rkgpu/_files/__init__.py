"""Instances and plans as files."""
