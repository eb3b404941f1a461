title: SISV
description: No immunity after infection, and a leaky vaccine. Counts are infections.
compartments: [S, I, V]
parameters:
  infectious_period: null
  vaccinated_risk: 0.5  # of infection, relative to the unvaccinated
inputs:
  deaths: 0
  doses: null
flows:
  infection: {from: S, to: I, rate: beta * S * I / N}
  breakthrough: {from: V, to: I, rate: vaccinated_risk * beta * V * I / N}
  vaccination: {from: S, to: V, rate: doses}
  recovery: {from: I, to: S, rate: I / infectious_period}
  death: {from: I, rate: deaths}
observed: [infection, breakthrough]
