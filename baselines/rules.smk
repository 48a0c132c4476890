# A network that cannot be had or read marks its rows, and fails no job.
rule prepare:
    output:
        f"{JOB}/prepare-{{number}}.done",
    log:
        f"{JOB}/prepare-{{number}}.log",
    # Every core, so that nothing runs beside a timed job. The cluster profile overrides that.
    threads: workflow.cores
    # For a cluster. They follow from the config's limits.
    resources:
        runtime=lambda wildcards: job_of(wildcards).minutes,
        mem_mb=lambda wildcards: job_of(wildcards).megabytes,
    params:
        python=sys.executable,
    shell:
        "{params.python:q} -P -m baselines.driver.run_job {output:q} {log:q} {threads}"


use rule prepare as time with:
    input:
        markers("prepare"),
    output:
        f"{JOB}/time-{{number}}.done",
    log:
        f"{JOB}/time-{{number}}.log",


use rule prepare as ablate with:
    input:
        markers("prepare"),
    output:
        f"{JOB}/ablate-{{number}}.done",
    log:
        f"{JOB}/ablate-{{number}}.log",


use rule prepare as run_benchmark with:
    input:
        markers("prepare"),
    output:
        f"{JOB}/run_benchmark-{{number}}.done",
    log:
        f"{JOB}/run_benchmark-{{number}}.log",


# `update` keeps the old files if this fails.
rule gather:
    input:
        markers("prepare", *MEASURING_RULES),
    output:
        [update(os.path.join(RESULTS, name)) for name in GATHERED],
    log:
        os.path.join(RESULTS, "jobs", "gather.log"),
    localrule: True
    params:
        python=sys.executable,
        manifest=lambda _: str(CALL.schedule.folder / "manifest.json"),
    shell:
        "{params.python:q} -P -m baselines.driver.gather {params.manifest:q} > {log:q}"


# `gather` writes these only if they have rows, so they cannot be its outputs. This lets a user still ask for one.
rule optional_table:
    input:
        rules.gather.output,
    output:
        update(os.path.join(RESULTS, "{table}")),
    log:
        os.path.join(RESULTS, "jobs", "{table}.log"),
    wildcard_constraints:
        table="|".join(map(re.escape, OPTIONAL)),
    localrule: True
    shell:
        "touch -c {output:q}"
