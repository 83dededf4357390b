"""Take a SAM to other accounts and to a later year."""
