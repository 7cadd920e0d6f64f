"""The supplier's book as a whole: what to buy, what was bought, and what it earned."""
