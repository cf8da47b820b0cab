"""Shipments: listing, changing and releasing them, and what other changes mean for them."""
