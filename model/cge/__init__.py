"""The general equilibrium model of MEG-Ismea (Finizia and others) and MEG-R (Lovo and others).

Equation numbers such as 5.1 are MEG-Ismea's. MEG-R's are marked as such. docs/model.md cites both.

To read it beside them, start at `statement`, which calls the `equations` in order. `calibration`
reads their `parameters` off a SAM, a scenario changes `instruments`, and results are `variables`.
`model` is what a user calls. It finds each `equilibrium`, and runs `experiments` of many `solves`.
"""
