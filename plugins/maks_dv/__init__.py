"""Protocol deviations."""
