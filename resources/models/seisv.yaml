title: SEISV
description: No immunity after infection, a latent stage, and a leaky vaccine. Counts are onsets.
compartments: [S, E, I, V]
parameters:
  latent_period: null
  infectious_period: null
  vaccinated_risk: 0.5  # of infection, relative to the unvaccinated
inputs:
  deaths: 0
  doses: null
flows:
  infection: {from: S, to: E, rate: beta * S * I / N}
  breakthrough: {from: V, to: E, rate: vaccinated_risk * beta * V * I / N}
  vaccination: {from: S, to: V, rate: doses}
  onset: {from: E, to: I, rate: E / latent_period}
  recovery: {from: I, to: S, rate: I / infectious_period}
  death: {from: I, rate: deaths}
observed: onset
