format: 1
title: A study in format 1
data: {file: cases.csv, label: Made-up data}
models: [model.yaml]
set: {population: 1e5, latent_period: 1..3 days}
initial: {R: 0.1*population}
curve: {kind: exp-spline, degree: 3}
replicates: 20
points_per_period: 2
