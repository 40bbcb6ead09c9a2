"""Reading tables as people save them: encodings, numbers, units and faults.

Nothing in this package knows about pressure balances.
"""
