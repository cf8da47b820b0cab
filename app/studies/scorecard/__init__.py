"""A season's scorecard: the forecasts that were kept with its commitments, against what then sold."""
