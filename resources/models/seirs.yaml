title: SEIRS
description: SEIR with waning immunity. Counts are onsets.
compartments: [S, E, I, R]
parameters:
  latent_period: null
  infectious_period: null
  immune_period: null
flows:
  infection: {from: S, to: E, rate: beta * S * I / N}
  onset: {from: E, to: I, rate: E / latent_period}
  recovery: {from: I, to: R, rate: I / infectious_period}
  waning: {from: R, to: S, rate: R / immune_period}
observed: onset
