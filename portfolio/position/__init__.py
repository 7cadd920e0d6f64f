"""What the portfolio will take in each hour.

`plans` finds each site's figure, `shapes` the hours that a monthly figure falls in, and `curves`
adds them up. They read plain values in bulk, since a trader waits for the answer.
"""
