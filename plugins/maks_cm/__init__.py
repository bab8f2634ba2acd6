"""Prior and concomitant medications."""
