"""Jing, Huang and Huo: exponential B-splines for low prevalence."""
