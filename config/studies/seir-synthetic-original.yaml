title: Synthetic SEIR epidemic, plain B-spline
description: Section 2.2 of the low-prevalence paper, by its original discrete method.
data: {prepared: synthetic-seir, timing: instantaneous, label: Simulated data}
curve: spline
replicates: 0
models: [seir-births]
method: forward-euler
step: 0.001
points_per_period: 1000
set:
  population: 2040
  births: 300 per month
  latent_period: 5/30 months
  infectious_period: 7/30 months
initial: {I: 20}
