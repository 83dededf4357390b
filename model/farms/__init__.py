"""Farms that compete for plots: RegMAS, with the Mediterranean features of AgriPoliSmed.

The papers are Lobianco and Esposti (2008) and (2006). Their equations are cited by model.
"""
