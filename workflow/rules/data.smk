"""Getting the data, and cleaning each study's counts into one tidy table."""


checkpoint download_dataset:
    localrule: True  # compute nodes often have no network
    output:
        layout.download_status("{dataset}"),
    params:
        strict=plan.config.strict,
    log:
        "results/logs/download_dataset/{dataset}.log",
    benchmark:
        "results/benchmarks/download_dataset/{dataset}.tsv"
    threads: 1
    resources:
        mem_mb=growing(300),
        runtime=growing(60),
    script:
        "../scripts/download_dataset.py"


rule clean_counts:
    input:
        datasets=lambda w: dataset_files(study(w).datasets),
        own=lambda w: study(w).own_files,
    output:
        study_file("counts.nc"),
    params:
        settings=lambda w: as_parameter(study(w).cleaning),
        datasets=lambda w: study(w).datasets,
        code=lambda w: study(w).cleaning_code,
    log:
        "results/logs/clean_counts/{study}.log",
    benchmark:
        "results/benchmarks/clean_counts/{study}.tsv"
    group:
        "prepare"
    threads: 1
    resources:
        mem_mb=memory(700, 40),
        runtime=growing(10),
    script:
        "../scripts/clean_counts.py"
