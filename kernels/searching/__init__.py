"""What every search uses: random numbers, and the effort that it is given."""
