"""Medical history."""
