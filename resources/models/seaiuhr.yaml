title: SEAIUHR
description: >-
  Model (1) of the data-driven paper, whose tau is beta / N. A is asymptomatic, I reported and isolated, U unreported
  and H in hospital. Counts are reports, two stages after infection.
compartments: [S, E, A, I, U, H, R]
parameters:
  latent_period: 3 days
  asymptomatic_period: 5 days
  unreported_period: 7 days
  reported_share: 5/17
  vaccine_efficacy: 0.63
  # The paper gives no values for these three. They do not affect beta.
  reported_period: 7 days
  hospital_period: 10 days
  hospital_share: 0.05
inputs:
  doses: 0
flows:
  infection: {from: S, to: E, rate: beta * S * (A + U) / N}
  progression: {from: E, to: A, rate: E / latent_period}
  report: {from: A, to: I, rate: reported_share * A / asymptomatic_period}
  no_report: {from: A, to: U, rate: (1 - reported_share) * A / asymptomatic_period}
  admission: {from: I, to: H, rate: hospital_share * I / reported_period}
  recovery_I: {from: I, to: R, rate: (1 - hospital_share) * I / reported_period}
  recovery_U: {from: U, to: R, rate: U / unreported_period}
  discharge: {from: H, to: R, rate: H / hospital_period}
  vaccination_S: {from: S, to: R, rate: vaccine_efficacy * doses * S / (N - cumulative(doses))}
  vaccination_E: {from: E, to: R, rate: vaccine_efficacy * doses * E / (N - cumulative(doses))}
  vaccination_A: {from: A, to: R, rate: vaccine_efficacy * doses * A / (N - cumulative(doses))}
  vaccination_I: {from: I, to: R, rate: vaccine_efficacy * doses * I / (N - cumulative(doses))}
  vaccination_U: {from: U, to: R, rate: vaccine_efficacy * doses * U / (N - cumulative(doses))}
observed: report
