title: Childhood SEIR
description: Model (9) of the low-prevalence paper. Only children are infected, and A holds the adults.
compartments: [S, E, I, R, A]
parameters:
  latent_period: null
  infectious_period: null
  childhood_period: 15 years
  life_expectancy: 75 years
inputs:
  births: null
flows:
  birth: {to: S, rate: births}
  infection: {from: S, to: E, rate: beta * S * I / N}
  onset: {from: E, to: I, rate: E / latent_period}
  recovery: {from: I, to: R, rate: I / infectious_period}
  maturation_S: {from: S, to: A, rate: S / childhood_period}
  maturation_E: {from: E, to: A, rate: E / childhood_period}
  maturation_I: {from: I, to: A, rate: I / childhood_period}
  maturation_R: {from: R, to: A, rate: R / childhood_period}
  death_S: {from: S, rate: S / life_expectancy}
  death_E: {from: E, rate: E / life_expectancy}
  death_I: {from: I, rate: I / life_expectancy}
  death_R: {from: R, rate: R / life_expectancy}
  death_A: {from: A, rate: A / life_expectancy}
observed: onset
