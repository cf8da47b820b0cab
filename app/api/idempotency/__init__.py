"""`Idempotency-Key`: a POST that is sent again gets its first reply, and changes nothing more."""
