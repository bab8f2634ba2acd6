"""The host: it loads plugins, and takes each report from its request to its files."""
