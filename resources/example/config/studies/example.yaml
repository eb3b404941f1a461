# One analysis. Copy this file for another; ../README.md describes every key.
title: An example epidemic
description: Three years of weekly counts, simulated from SEIRS with a seasonal beta between 1.0 and 1.6 a week.
data:
  file: data/example.csv
  label: Simulated data  # printed on the figures; remove it for real counts
models: [seirs, sirs]  # `betatrace models` lists them; with several, they are compared
set:
  population: 500000
  latent_period: 2 days
  infectious_period: 7 days  # a range such as 6..8 days is carried into the bands
  immune_period: 1 year
initial: {R: 0.2*population}
reporting: {fraction: 0.05}
rt: {generation_mean: 9, generation_sd: 7, forecast: 4}  # optional: R(t) from the renewal equation
