"""Cross-entropy balancing."""
