"""Whether a shelf's sales fit its prior and its demand model."""
