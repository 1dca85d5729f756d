"""The text formats of the public benchmark sets."""
