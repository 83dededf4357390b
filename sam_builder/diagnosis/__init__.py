"""What is wrong with a SAM, and why."""
