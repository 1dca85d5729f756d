"""Compiled code. Private to rkgpu, and imports nothing from its host side."""
