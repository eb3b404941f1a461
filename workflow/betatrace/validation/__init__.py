"""The estimators against a known truth."""
