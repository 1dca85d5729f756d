"""The searches. They know an evaluator and not a shop."""
