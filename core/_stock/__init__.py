"""Sizes, finite stock and shipments. docs/stock-method.md gives the method."""
