"""The buyer's report on a season: what each product has sold, and what its stock will do."""
