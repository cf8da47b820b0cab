"""From observations to beliefs: what the learners of `core` need from the database."""
