"""What MAKS says of its own reports and steps, read from their declarations and source."""
