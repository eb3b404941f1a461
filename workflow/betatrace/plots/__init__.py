"""Figures of results. Each function takes datasets and gives a Matplotlib figure."""
