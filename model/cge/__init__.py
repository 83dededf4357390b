"""The general equilibrium model of MEG-Ismea (Finizia and others) and MEG-R (Lovo and others).

Equation numbers such as 5.1 are MEG-Ismea's. MEG-R's are marked as such.
"""
