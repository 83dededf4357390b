"""Start a study from a SAM."""
