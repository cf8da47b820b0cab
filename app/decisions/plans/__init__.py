"""A whole chain's recommendations in one job, split among the workers."""
