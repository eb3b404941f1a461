title: SEIRA with vaccination at birth
description: Our reconstruction of model (4.1) of the discrete-inverse paper. A holds the adults. Counts are onsets.
compartments: [S, E, I, R, A]
parameters:
  latent_period: null
  infectious_period: null
  birth_rate: null  # per adult; also their death rate
  maturation_rate: null
  vaccinated_share: 0
flows:
  birth: {to: S, rate: (1 - vaccinated_share) * birth_rate * A}
  vaccinated_birth: {to: R, rate: vaccinated_share * birth_rate * A}
  infection: {from: S, to: E, rate: beta * S * I / N}
  onset: {from: E, to: I, rate: E / latent_period}
  recovery: {from: I, to: R, rate: I / infectious_period}
  maturation_S: {from: S, to: A, rate: maturation_rate * S}
  maturation_E: {from: E, to: A, rate: maturation_rate * E}
  maturation_I: {from: I, to: A, rate: maturation_rate * I}
  maturation_R: {from: R, to: A, rate: maturation_rate * R}
  death: {from: A, rate: birth_rate * A}
observed: onset
