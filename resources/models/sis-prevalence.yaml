title: SIS from prevalence
description: SIS in which the data are the number of people infectious, not new cases.
compartments: [S, I]
parameters:
  infectious_period: null
flows:
  infection: {from: S, to: I, rate: beta * S * I / N}
  recovery: {from: I, to: S, rate: I / infectious_period}
observed: I
