import json

from betatrace.files import write_text
from betatrace.flow.job import job
from betatrace.report.page import render

with job() as snakemake:
    write_text(snakemake.output[0], render(json.loads(snakemake.params.contents), set(snakemake.input)))
