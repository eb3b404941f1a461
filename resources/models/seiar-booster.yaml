title: SEIAR with full and booster vaccination
description: >-
  Our reconstruction of model (5.1) of the discrete-inverse paper; the values are our assumptions. A is asymptomatic.
  Counts are symptomatic onsets.
compartments: [S, E, I, A, R, V_F, V_B]
parameters:
  latent_period: 4 days
  infectious_period: 7 days
  asymptomatic_share: 0.4
  asymptomatic_infectiousness: 0.75
  vaccinated_risk: 0.3
  boosted_risk: 0.1
inputs:
  full_doses: null
  booster_doses: null
flows:
  infection: {from: S, to: E, rate: beta * S * (I + asymptomatic_infectiousness * A) / N}
  breakthrough_F: {from: V_F, to: E, rate: vaccinated_risk * beta * V_F * (I + asymptomatic_infectiousness * A) / N}
  breakthrough_B: {from: V_B, to: E, rate: boosted_risk * beta * V_B * (I + asymptomatic_infectiousness * A) / N}
  vaccination: {from: S, to: V_F, rate: full_doses}
  boosting: {from: V_F, to: V_B, rate: booster_doses}
  onset: {from: E, to: I, rate: (1 - asymptomatic_share) * E / latent_period}
  silent_onset: {from: E, to: A, rate: asymptomatic_share * E / latent_period}
  recovery_I: {from: I, to: R, rate: I / infectious_period}
  recovery_A: {from: A, to: R, rate: A / infectious_period}
observed: onset
