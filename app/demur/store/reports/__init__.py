"""Reports that are stored once for each fit: `quality` of workers, and `comparisons` of methods."""
