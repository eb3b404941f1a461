import json
from pathlib import Path
from pkgutil import resolve_name

from betatrace.flow.job import job
from betatrace.netcdf import save
from betatrace.papers.results import Results
from betatrace.papers.scoring import Findings, judge
from betatrace.tables import write_csv

with job() as snakemake:
    results, findings = Results(snakemake.input), Findings()
    resolve_name(snakemake.params.function)(results, findings)
    for path in snakemake.output.tables:
        write_csv(findings.tables[Path(path).stem], path)
    save(judge(json.loads(snakemake.params.published), findings, results.opened), snakemake.output.scores)
