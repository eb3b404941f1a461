from betatrace.comparison.stage import compare
from betatrace.comparison.summary import write_comparison
from betatrace.flow.job import job
from betatrace.netcdf import open_lazily

with job() as snakemake:
    comparison = compare([open_lazily(path) for path in snakemake.input], snakemake.params.level)
    write_comparison(comparison, snakemake.output.comparison, snakemake.output.get("table"))
