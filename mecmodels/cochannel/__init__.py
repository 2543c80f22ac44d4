"""Users in (station, band) slots who interfere on a shared band: power control, heuristic and proof.

A problem states itself as a `Network`. `docs/proofs/cochannel.md` proves every bound used here.
"""
