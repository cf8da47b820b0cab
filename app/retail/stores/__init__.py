"""Stores: their dates and names, and renaming and merging them."""
