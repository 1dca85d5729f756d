"""The dispatcher: a parallel schedule generation scheme, with one thread for each individual."""
