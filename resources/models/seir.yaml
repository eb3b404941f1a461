title: SEIR
description: Lasting immunity after infection, a latent stage. Counts are onsets.
compartments: [S, E, I, R]
parameters:
  latent_period: null
  infectious_period: null
inputs:
  deaths: 0
flows:
  infection: {from: S, to: E, rate: beta * S * I / N}
  onset: {from: E, to: I, rate: E / latent_period}
  recovery: {from: I, to: R, rate: I / infectious_period}
  death: {from: I, rate: deaths}
observed: onset
