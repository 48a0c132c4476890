"""JoinInfer: reproduces "Hypertree Decompositions Revisited for PGMs". config/config.yaml has the settings."""


include: "config/setup.smk"
include: "baselines/rules.smk"
include: "analysis/rules.smk"


rule all:
    input:
        rules.draw.output,
        markers("prepare", *MEASURING_RULES),
    default_target: True
