# These four rules differ in the work that the schedule gives them. A network that cannot be had or read, a timeout and
# a solver's crash are results, and fail no job.
for step in ("prepare", *MEASURING_RULES):

    rule:
        name:
            step
        input:
            [] if step == "prepare" else markers("prepare"),
        output:
            f"{CALL_FOLDER}/{step}-{{number}}.done",
        log:
            f"{CALL_FOLDER}/{step}-{{number}}.log",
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


# `update` keeps the old files if this fails.
rule gather:
    input:
        markers("prepare", *MEASURING_RULES),
    output:
        [update(os.path.join(RESULTS, name)) for name in REQUIRED_RAW_FILES],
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
        table="|".join(map(re.escape, OPTIONAL_RAW_FILES)),
    localrule: True
    shell:
        "touch -c {output:q}"
