"""The MEG-Ismea general equilibrium model (Finizia and others, section 5)."""
