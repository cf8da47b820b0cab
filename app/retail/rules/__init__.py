"""What a merchandiser requires of the assortments of a shelf, or of a whole season."""
