"""The three evaluators, and the choice between them."""
