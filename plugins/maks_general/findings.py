"""Categories, shifts, listings and figures of any findings."""
