# Snakemake applies these to every run of this workflow.
keep-going: true  # a failing study does not cost the others their results
rerun-incomplete: true
nolock: true  # the Snakefile takes a lock of its own, which a killed run does not leave behind
scheduler: greedy
