"""Wang and Wang 2026: robustness across model structures and incidence forms."""
