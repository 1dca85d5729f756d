"""The packed shop, where an operation goes, and what that costs."""
