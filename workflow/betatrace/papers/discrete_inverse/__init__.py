"""Wang and Wang 2024: the supplement on the discrete inverse method."""
