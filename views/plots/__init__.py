"""Pictures of designs, variances and power, drawn with Matplotlib."""
