title: SIR
description: Lasting immunity after infection. Counts are infections.
compartments: [S, I, R]
parameters:
  infectious_period: null
inputs:
  deaths: 0
flows:
  infection: {from: S, to: I, rate: beta * S * I / N}
  recovery: {from: I, to: R, rate: I / infectious_period}
  death: {from: I, rate: deaths}
observed: infection
