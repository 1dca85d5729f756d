"""From a format-1 document to the parts of an instance, with every fault reported at once."""
