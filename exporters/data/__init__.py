"""Results as data: JSON and CSV."""
