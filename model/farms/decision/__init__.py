"""What one farm does with what it has."""
