"""What every search uses: random numbers, a heap, working time and its budget of work."""
