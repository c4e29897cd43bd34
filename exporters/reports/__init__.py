"""What reports say, as blocks that know no format."""
