"""What works on whole studies: deliveries, QC, checks of the data, scaffolds and the demo."""
