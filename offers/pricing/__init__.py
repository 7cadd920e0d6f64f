"""Pure pricing: plain values in, lines with their trace out."""
