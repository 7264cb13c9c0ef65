"""How fast the service is on PostgreSQL, as ratios to baselines measured in the same run."""
