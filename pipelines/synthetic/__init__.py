"""The synthetic tables of the examples italy-1995 and colli-esini. See their pages in docs/.

`leisure_shares.csv` is Table B10 of MEG-Ismea. The regions follow Table 1 of MEG-R, in italy-2003.
`farm_types.csv`, `budgets.csv` and every constant that names no source are assumed.
"""
