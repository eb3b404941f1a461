title: Influenza A and B in China before COVID-19
description: Section 4 of the low-prevalence paper, whose year has 52 weeks.
data:
  dataset: influenza-china
  date: iso_year,iso_week
  value: inf_a,inf_b
  start: 2014-12-29
  end: 2019-12-23
  timing: instantaneous
curve: exp-spline
resimulate: true
models: [seirs-strains]
set:
  population: 1376460000
  births: 1376460000 * 13.83/1000/52 per week
  latent_period: 2 days
  infectious_period: 7 days
  immune_period: 52 weeks
  life_expectancy: 75*52 weeks
initial: {I: first_count, R: 0.03*population}
