title: Measles in London and Manchester, 1950-60
description: Figures SM0.9-12 of the discrete-inverse supplement, with the parameters of the robustness paper.
data: {prepared: measles-cities, timing: instantaneous}
curve: exp-spline
replicates: 200
models:
  - {name: continuous, model: seira-vaccinated}
  - {name: discrete, model: seira-vaccinated, method: forward-euler, step: 0.1}
set:
  latent_period: 1 week
  infectious_period: 1 week
  birth_rate: 0.0003 per week
  maturation_rate: 0.0012 per week
initial: {R: 0.01*population, A: 0.79*population}
