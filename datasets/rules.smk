from datasets.plan import missing_notice, plan_networks

# Sources are obtained before the DAG is built: one that cannot be had marks its rows and fails no job.
NETWORKS = checked(plan_networks, config, may_download=workflow.is_main_process)
RECIPES = {entry.key: entry.recipe for entry in NETWORKS if entry.recipe}
announce(missing_notice(NETWORKS))


rule prepare:
    output:
        model=RESULTS + "/prepared/{network}.model",
        notes=RESULTS + "/prepared/{network}.json",
    params:
        recipe=lambda wildcards: json.dumps(RECIPES[wildcards.network]),
    shell:
        "{PYTHON:q} -m datasets.prepare {params.recipe:q} {output.model:q} {output.notes:q}"


rule measure:
    input:
        rules.prepare.output.model,
    output:
        RESULTS + "/measures/{network}.{engine}.json",
    shell:
        "{PYTHON:q} -m datasets.measure {input:q} {output:q}"
