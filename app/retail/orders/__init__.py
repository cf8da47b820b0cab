"""What stores and ERPs act on: the book of commitments, its history, and the events."""
