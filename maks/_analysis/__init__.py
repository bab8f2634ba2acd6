"""Who is in which column, and the analysis data: subjects, events and findings."""
