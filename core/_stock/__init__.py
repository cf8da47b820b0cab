"""Sizes, finite stock and shipments. docs/methods/stock.md gives the method."""
