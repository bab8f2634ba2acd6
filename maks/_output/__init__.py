"""From a display to files: pagination, the writers, and stand-alone programs."""
