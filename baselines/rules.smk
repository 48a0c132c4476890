from baselines import manifest
from baselines.plan import forecast, plan_runs, unavailable_notice, worst_case_s

RUNS = checked(plan_runs, config, NETWORKS)
REQUESTS = {(run.network_key, run.key): run.request for run in RUNS if run.request}
RECORDS = {pair: f"{RESULTS}/runs/{pair[0]}/{pair[1]}.json" for pair in REQUESTS}
MANIFEST = checked(manifest.manifest, config, NETWORKS, RUNS)
LIMITS = manifest.limits_of(config)
PREPARED = {entry["name"]: [entry["model"], entry["measures"]] for entry in MANIFEST["networks"] if entry["model"]}
SOURCES = {recipe["name"]: recipe["files"].get("model") for recipe in RECIPES.values()}

announce(unavailable_notice(RUNS))
announce([forecast(REQUESTS[pair] for pair, path in RECORDS.items() if not os.path.exists(path))])
if workflow.is_main_process:
    manifest.store(MANIFEST, Path(RESULTS, "manifest.json"))


def request_of(wildcards):
    return REQUESTS[wildcards.network, wildcards.run]


onstart:
    # Snakemake's rate limiter wakes its scheduler over and over, which keeps a core busy beside the timed
    # run. No option turns it off, and on one machine there is no queue for it to spare.
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


# A timed job takes every core, so that nothing runs beside it. The cluster profile overrides that.
rule time:
    input:
        ancient(rules.prepare.output.model),
    output:
        RESULTS + "/runs/{network}/{run}.json",
    threads: workflow.cores
    resources:
        # For a cluster: the run's own limits, and room for the runner and for writing the input files.
        runtime=lambda wildcards: int(worst_case_s(request_of(wildcards)) / 60) + 5,
        mem_mb=lambda wildcards: request_of(wildcards)["memory"] // 2**20 + 1024,
    params:
        request=lambda wildcards: json.dumps(request_of(wildcards)),
        journals=RESULTS + "/journal",
    shell:
        "{PYTHON:q} -m baselines.record {params.request:q} {input:q} {params.journals:q} {output:q}"


rule ablate:
    input:
        ancient(rules.prepare.output.model),
    output:
        RESULTS + "/ablations/{network}.{limits}.json",
    threads: workflow.cores
    params:
        request=lambda wildcards, input: json.dumps(LIMITS | {"model": input[0]}),
    shell:
        "{PYTHON:q} -m baselines.benchmarks ablations {params.request:q} {output:q}"


rule run_benchmark:
    input:
        [ancient(file) for files in PREPARED.values() for file in files],
    output:
        RESULTS + "/benchmarks/{name}.{inputs}.json",
    threads: workflow.cores
    params:
        request=lambda _: json.dumps(LIMITS | {"prepared": PREPARED, "sources": SOURCES}),
    shell:
        "{PYTHON:q} -m baselines.benchmarks {wildcards.name} {params.request:q} {output:q}"


rule gather:
    input:
        manifest.files_of(MANIFEST),
        [Path(workflow.basedir, "baselines", name) for name in ("gather.py", "agreement.py")],
        manifest=RESULTS + "/manifest.json",
    output:
        [f"{RESULTS}/{name}.csv" for name in ("runs", "networks", "ablations", "benchmarks")],
        RESULTS + "/machine.json",
        RESULTS + "/run_config.yaml",
    localrule: True
    shell:
        "{PYTHON:q} -m baselines.gather {input.manifest:q} {RESULTS:q}"
