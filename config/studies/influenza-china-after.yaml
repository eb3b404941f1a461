title: Influenza A and B in China after COVID-19
description: Section 4 of the low-prevalence paper, whose year has 52 weeks.
data:
  dataset: influenza-china
  date: iso_year,iso_week
  value: inf_a,inf_b
  start: 2023-05-01
  end: 2025-10-20
  timing: instantaneous
curve: exp-spline
resimulate: true
models: [seirs-strains]
set:
  population: 1411750000
  births: 1411750000 * 6.77/1000/52 per week
  latent_period: 2 days
  infectious_period: 7 days
  immune_period: 52 weeks
  life_expectancy: 75*52 weeks
initial: {I: first_count, R: 0.03*population}
