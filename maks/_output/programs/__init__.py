"""Stand-alone submission programs: assembled from the record of steps, and proved by running."""
