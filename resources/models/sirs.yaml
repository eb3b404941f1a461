title: SIRS
description: SIR with waning immunity. Counts are infections.
compartments: [S, I, R]
parameters:
  infectious_period: null
  immune_period: null
flows:
  infection: {from: S, to: I, rate: beta * S * I / N}
  recovery: {from: I, to: R, rate: I / infectious_period}
  waning: {from: R, to: S, rate: R / immune_period}
observed: infection
