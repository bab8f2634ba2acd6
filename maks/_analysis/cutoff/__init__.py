"""The data as they stood at the end of the day of a cut-off."""
