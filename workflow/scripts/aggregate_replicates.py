from betatrace.aggregate import aggregate
from betatrace.flow.job import job
from betatrace.netcdf import load, open_lazily, save

with job() as snakemake:
    inversions = [open_lazily(path) for path in snakemake.input.inversions]
    save(aggregate(load(snakemake.input.curve), inversions, snakemake.params.level), snakemake.output[0])
