"""Shelves that keep still: a minimum stay, and a cost for every change."""
