from betatrace.comparison.summary import write_comparison
from betatrace.flow.job import job
from betatrace.netcdf import join_groups, load

with job() as snakemake:
    comparison = join_groups([load(path) for path in snakemake.input])
    write_comparison(comparison, snakemake.output.comparison, snakemake.output.table)
