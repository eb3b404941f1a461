title: Influenza-like illness in the United States
description: Section 2 of the robustness paper, with five seasons under eight structures.
data: {prepared: influenza-us, timing: instantaneous, label: Doses are a substitute from monthly coverage}
curve: spline
models: [sis, sir, seis, seir, sisv, sirv, seisv, seirv]
set: {latent_period: 2 days, infectious_period: 7 days, vaccinated_risk: 0.5}
initial: {I: first_count}
