"""The design, and subjects, events and findings as analysis data. Nothing here words a page."""
