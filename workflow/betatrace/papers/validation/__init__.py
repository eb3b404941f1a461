"""The figures and tables of our own validation, which the workflow treats like a paper."""
