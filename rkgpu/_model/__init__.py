"""The shop, its plans and the rules that judge them. Knows no backend."""
