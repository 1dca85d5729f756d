"""What can be said of a shop or a plan without searching: checks, bounds and causes."""
