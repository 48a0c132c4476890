networks:
- name: paper
  verdict_repeats: 3
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf, pyagrum, libdai_weighted]
- name: left_out
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar]
- name: denser
  verdict_repeats: 3
  engines: [auto, multiway_input, projections_input, hyjar_input, ace]
- name: seeds
  verdict_repeats: 3
  engines: [auto, multiway_input, projections_input, hyjar_input, ace]
- name: consistent
  verdict_repeats: 3
  engines: [auto, multiway_input, projections_input, hyjar_input, libdai, ijgp, ace]
- name: CELAR6-SUB1_?0_sc
  engines: [auto]
- name: BN_[36]?_sc
  engines: [auto]
- name: Alarm_sc
  engines: [auto]
- name: Andes_sc
  engines: [auto]
- name: Barley_sc
  engines: [auto]
- name: Hailfinder_sc
  engines: [auto]
- name: Hepar2_sc
  engines: [auto]
- name: Link_sc
  engines: [auto]
- name: Pigs_sc
  engines: [auto]
- name: Win95pts_sc
  engines: [auto]
- name: sweep
  engines: [auto, multiway, pairwise]
- name: synthetic
  engines: [auto, multiway, projections, pairwise, hyjar]
- name: CELAR6-SUB[0-3]_?0
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace]
- name: BN_3?
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace]
- name: BN_6[0-47]
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace]
- name: Alarm
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf, pyagrum, libdai_weighted,
    libdai_stock, ace_appendix]
- name: Hailfinder
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf, pyagrum, libdai_weighted,
    libdai_stock, ace_appendix]
- name: Pathfinder
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf, pyagrum, libdai_weighted,
    libdai_stock, ace_appendix]
- name: Pigs
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf, pyagrum, libdai_weighted,
    libdai_stock, ace_appendix]
- name: Water
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf, pyagrum, libdai_weighted,
    libdai_stock, ace_appendix]
- name: Munin[2-4]
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf, pyagrum, libdai_weighted,
    libdai_stock]
- name: BN_2[3-5]
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf, pyagrum, libdai_weighted,
    libdai_stock]
- name: BN_4[2-6]
  engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
    hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf]
engines: [auto, multiway_input, projections_input, hyjar_input, multiway, projections,
  hyjar, pairwise, libdai, ijgp, ace, merlin, pyagrum_mrf, pyagrum, libdai_weighted,
  libdai_stock, ace_appendix]
tasks: [mar]
timeout: 60
memory: 8G
repeats: 3
repeat_budget: 2
seed: 0
normalize: false
singleton_consistency: false
consistency_timeout: 60
confirm_near_limit: true
tune_allocator: true
compare: null
scatter: []
ablations: [BN_20, BN_21, BN_22, BN_23, BN_24, BN_25]
benchmarks: true
mirror: null
offline: true
downloads: downloads
results: results/rerun
solvers:
  libdai: {path: null}
  merlin: {path: null}
  ace: {path: null}
  libdai_weighted:
    like: libdai
    flags: [heuristic=WEIGHTEDMINFILL]
  libdai_stock: {like: libdai, path: testdai-stock}
  pyagrum_mrf:
    like: pyagrum
    flags: [ShaferShenoyMRFInference]
  ace_appendix:
    like: ace
    flags: [-forceC2d, -cd05, -dtBnOrder]
