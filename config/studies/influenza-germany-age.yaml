title: Influenza by age in Germany
description: Section 5 of the low-prevalence paper, on German counts because the Chinese ones are not public.
data: {prepared: influenza-germany-age, timing: instantaneous, label: "Substitute data: Germany, not China"}
curve: exp-spline
resimulate: true
models: [seirs-age]
initial: {I: first_count, R: 0.03*population}
set:
  latent_period: 2/30 months
  infectious_period: 7/30 months
  immune_period: 1 year
  life_expectancy: "[80, 75, 70, 65, 60, 55, 50, 45, 40, 35, 30, 25, 20, 15, 10, 5] years"
  births: 4058679/5 per year  # a fifth of those aged 0-4
