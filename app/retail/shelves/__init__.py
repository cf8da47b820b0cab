"""Shelves: one store's category in one season."""
