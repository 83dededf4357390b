"""The collective farm household of Matteazzi, Menon and Perali (2011).

Numbers in brackets are that paper's equations.
"""
