title: SEIRS with age groups
description: Model (14) of the low-prevalence paper. Beta is the probability of infection in one contact.
compartments: [S, E, I, R]
groups: age
parameters:
  latent_period: null
  infectious_period: null
  immune_period: null
  contacts: null  # a rate; the row is the age of the susceptible person
  group_span: 5 years
  life_expectancy: null  # what remains, by group
inputs:
  births: null
flows:
  birth: {to: first(S), rate: births}
  infection: {from: S, to: E, rate: "beta * S * mix(contacts, I / N)"}
  onset: {from: E, to: I, rate: E / latent_period}
  recovery: {from: I, to: R, rate: I / infectious_period}
  waning: {from: R, to: S, rate: R / immune_period}
  ageing_S: {from: S, to: next(S), rate: S / group_span}
  ageing_E: {from: E, to: next(E), rate: E / group_span}
  ageing_I: {from: I, to: next(I), rate: I / group_span}
  ageing_R: {from: R, to: next(R), rate: R / group_span}
  death_S: {from: S, rate: S / life_expectancy}
  death_E: {from: E, rate: E / life_expectancy}
  death_I: {from: I, rate: I / life_expectancy}
  death_R: {from: R, rate: R / life_expectancy}
observed: onset
