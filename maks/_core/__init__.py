"""What every stage needs: errors, the step and its record, safe writing, and hand-edited tables."""
