"""Tax invoices and their adjustments.

`uses` reads what a contract's money pays for, `sharing` says whose money that is, `rows` prices
each share, and `issuing` stores the difference from what was issued before.
"""
