"""Stock counts of stores and warehouses: posting, listing and undoing them."""
