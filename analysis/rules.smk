rule draw:
    input:
        rules.gather.output,
        sorted(file for file in Path(workflow.basedir, "analysis").iterdir() if file.is_file()),
    output:
        RESULTS + "/report.html",
        RESULTS + "/table1.csv",
        RESULTS + "/table1.md",
        RESULTS + "/figures/runtime.png",
    localrule: True
    shell:
        "{PYTHON:q} -m analysis {RESULTS:q}"
