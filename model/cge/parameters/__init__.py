"""The families of parameters that `calibrate` reads off a SAM and its settings."""
