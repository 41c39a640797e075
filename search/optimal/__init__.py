"""The search for the smallest Tr(M⁻¹) at any size."""
