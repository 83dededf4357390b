"""The synthetic surveys of the example study italy-1995. See docs/italy-1995.md.

`leisure_shares.csv` is Table B10 of MEG-Ismea. The regions follow Table 1 of MEG-R, in italy-2003.
`farm_types.csv` and every constant in this package are assumed.
"""
