from betatrace.flow.job import job
from betatrace.netcdf import append_groups

with job() as snakemake:
    append_groups(snakemake.input, snakemake.output[0])
