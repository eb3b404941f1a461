format: 1
title: SEIRS with a dose series
compartments: [S, E, I, R]
parameters:
  latent_period: null
  infectious_period: 7 days
  waning_rate: 1 per year
inputs:
  doses: 0
flows:
  infection: {from: S, to: E, rate: beta * S * I / N}
  onset: {from: E, to: I, rate: E / latent_period}
  recovery: {from: I, to: R, rate: I / infectious_period}
  waning: {from: R, to: S, rate: waning_rate * R}
  vaccination: {from: S, to: R, rate: doses}
observed: onset
