"""From survey records to the household side of a SAM (MEG-Ismea, Appendix A)."""
