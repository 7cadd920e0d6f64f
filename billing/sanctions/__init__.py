"""What staff decide beyond the energy bill: fines, late charges, other charges."""
