title: Influenza by age in China
description: Section 5 of the low-prevalence paper. It needs an export that is not public; see docs/reproduction.md.
default: false
data: {prepared: influenza-china-age, timing: instantaneous}
curve: exp-spline
resimulate: true
models: [seirs-age]
initial: {I: first_count, R: 0.03*population}
set:
  latent_period: 2/30 months
  infectious_period: 7/30 months
  immune_period: 1 year
  life_expectancy: "[80, 75, 70, 65, 60, 55, 50, 45, 40, 35, 30, 25, 20, 15, 10, 5] years"
  births: 1374620000 * 12.07/1000 per year
  population: [75532610, 70881549, 74908462, 99889114, 127412518, 101013852, 97138203, 118025959,
               124753964, 105594553, 78753171, 81312474, 58667282, 41113282, 32972397, 44841479]
