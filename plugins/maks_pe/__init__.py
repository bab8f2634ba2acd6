"""Physical examination."""
