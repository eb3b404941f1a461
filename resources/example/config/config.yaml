# README.md in this folder describes these settings. `--config NAME=VALUE` overrides one for a run.
dpi: 170
