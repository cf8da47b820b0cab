"""What knows nothing of retail: settings, errors, the database, keys, jobs and charts."""
