"""What users write: products, stores, seasons, shelves, rules, sales and assortments."""
