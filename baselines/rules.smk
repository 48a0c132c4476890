from baselines.adapters.libraries import joininfer_fingerprint
from baselines.plan import forecast, plan_runs, unavailable_notice, worst_case_s

RUNS = checked(plan_runs, config, NETWORKS)
REQUESTS = {(run.network_key, run.key): run.request for run in RUNS if run.request}
RECORDS = {pair: f"{RESULTS}/runs/{pair[0]}/{pair[1]}.json" for pair in REQUESTS}
FINGERPRINT = joininfer_fingerprint()

announce(unavailable_notice(RUNS))
announce([forecast(REQUESTS[pair] for pair, path in RECORDS.items() if not os.path.exists(path))])


def request_of(wildcards):
    return REQUESTS[wildcards.network, wildcards.run]


rule time:
    input:
        ancient(rules.prepare.output.model),
    output:
        RESULTS + "/runs/{network}/{run}.json",
    # Every core, so that nothing runs beside a timed job. The cluster profile overrides it.
    threads: workflow.cores
    resources:
        # For a cluster: the run's own limits, and room for the runner and for writing the input files.
        runtime=lambda wildcards: int(worst_case_s(request_of(wildcards)) / 60) + 5,
        mem_mb=lambda wildcards: request_of(wildcards)["memory"] // 10**6 + 1024,
    params:
        request=lambda wildcards: json.dumps(request_of(wildcards)),
        journals=RESULTS + "/journal",
    shell:
        "{PYTHON:q} -m baselines.record {params.request:q} {input:q} {params.journals:q} {output:q}"


rule timings:
    input:
        list(RECORDS.values()),
