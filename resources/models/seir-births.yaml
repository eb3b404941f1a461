title: SEIR with births and deaths
description: Model (1) of the low-prevalence paper. Counts are onsets.
compartments: [S, E, I, R]
parameters:
  latent_period: null
  infectious_period: null
  life_expectancy: 75 years
inputs:
  births: null
flows:
  birth: {to: S, rate: births}
  infection: {from: S, to: E, rate: beta * S * I / N}
  onset: {from: E, to: I, rate: E / latent_period}
  recovery: {from: I, to: R, rate: I / infectious_period}
  death_S: {from: S, rate: S / life_expectancy}
  death_E: {from: E, rate: E / life_expectancy}
  death_I: {from: I, rate: I / life_expectancy}
  death_R: {from: R, rate: R / life_expectancy}
observed: onset
