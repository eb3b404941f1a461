title: Influenza-like illness in the United States, discrete and continuous
description: Figures SM0.2-8 of the discrete-inverse supplement, with SISV as our reconstruction of its model (3.1).
data: {prepared: influenza-us, timing: instantaneous, label: Doses are a substitute from monthly coverage}
curve: spline
replicates: 200
models:
  - {name: continuous, model: sisv}
  - {name: discrete, model: sisv, method: forward-euler, step: 0.1}
set: {infectious_period: 7 days, vaccinated_risk: 0.5}
initial: {I: first_count}
