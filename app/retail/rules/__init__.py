"""What a merchandiser requires of a shelf's assortments."""
