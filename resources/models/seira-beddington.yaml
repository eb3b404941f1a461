title: SEIRA, Beddington-DeAngelis
description: Model (9) of the robustness paper with incidence (14). A holds the adults. Counts are infections.
compartments: [S, E, I, R, A]
parameters:
  latent_period: null
  infectious_period: null
  birth_rate: null  # per adult; also their death rate
  maturation_rate: null
  saturation_s: 0.005
  saturation_i: 0.5
flows:
  birth: {to: S, rate: birth_rate * A}
  infection: {from: S, to: E, rate: beta * S * (I / N) / (1 + saturation_s * S / N + saturation_i * I / N)}
  onset: {from: E, to: I, rate: E / latent_period}
  recovery: {from: I, to: R, rate: I / infectious_period}
  maturation_S: {from: S, to: A, rate: maturation_rate * S}
  maturation_E: {from: E, to: A, rate: maturation_rate * E}
  maturation_I: {from: I, to: A, rate: maturation_rate * I}
  maturation_R: {from: R, to: A, rate: maturation_rate * R}
  death: {from: A, rate: birth_rate * A}
observed: infection
