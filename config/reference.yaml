# Published in results/reference/paper/. The external solvers are on PATH; docs/results.md says how each was built.
# Each named list holds the one before it.
engines: &all
  - &usual
    - &binary
      - &wide
        - &joins
          - &paper_joins [auto, multiway_input, projections_input, hyjar_input]
          - [multiway, projections, hyjar]
        - [pairwise, &paper_peers [libdai, ijgp, ace]]
      - [merlin, pyagrum_mrf]
    - [pyagrum, libdai_weighted]
  - [libdai_stock, ace_appendix]

networks:
  - {name: paper, verdict_repeats: 3, engines: *usual}
  - {name: left_out, engines: *joins}
  # Table 1's networks under each choice that the paper leaves open. A verdict must hold under all of them.
  # Density and seed do not change the size of a dense bag, so libDAI and IJGP would only run out of memory again.
  - {name: denser, verdict_repeats: 3, engines: [*paper_joins, ace]}
  - {name: seeds, verdict_repeats: 3, engines: [*paper_joins, ace]}
  - {name: consistent, verdict_repeats: 3, engines: [*paper_joins, *paper_peers]}
  # From these, singleton consistency removes no state, so they are the networks above.
  - &unchanged {name: "CELAR6-SUB1_?0_sc", engines: [auto]}
  - {<<: *unchanged, name: "BN_[36]?_sc"}
  - {<<: *unchanged, name: Alarm_sc}
  - {<<: *unchanged, name: Andes_sc}
  - {<<: *unchanged, name: Barley_sc}
  - {<<: *unchanged, name: Hailfinder_sc}
  - {<<: *unchanged, name: Hepar2_sc}
  - {<<: *unchanged, name: Link_sc}
  - {<<: *unchanged, name: Pigs_sc}
  - {<<: *unchanged, name: Win95pts_sc}
  - {name: sweep, engines: [auto, multiway, pairwise]}
  - {name: synthetic, engines: [auto, multiway, projections, pairwise, hyjar]}
  # In Bands 1-3 dense tables cannot fit, so only the dense engines that the claims name are tried.
  - {name: "CELAR6-SUB[0-3]_?0", engines: *wide}
  - {name: "BN_3?", engines: *wide}
  - {name: "BN_6[0-47]", engines: *wide}
  # The paper gives ACE flags for these. Its flags for Munin1-4, Diabetes and Mildew are left out: with them, ACE
  # timed out on all six in the run that commit 7e31083 publishes.
  - {name: Alarm, engines: *all}
  - {name: Hailfinder, engines: *all}
  - {name: Pathfinder, engines: *all}
  - {name: Pigs, engines: *all}
  - {name: Water, engines: *all}
  # The paper compares memory on these.
  - {name: "Munin[2-4]", engines: [*usual, libdai_stock]}
  - {name: "BN_2[3-5]", engines: [*usual, libdai_stock]}
  # pyAgrum's Markov-field inference is its faster one on these. Weights change no order of binary variables.
  - {name: "BN_4[2-6]", engines: *binary}

timeout: 60
memory: 8G
repeats: 3
repeat_budget: 2
confirm_near_limit: true
consistency_timeout: 60
benchmarks: true
results: results/rerun

solvers:
  libdai_weighted: {like: libdai, flags: [heuristic=WEIGHTEDMINFILL]}
  libdai_stock: {like: libdai, path: testdai-stock}
  pyagrum_mrf: {like: pyagrum, flags: [ShaferShenoyMRFInference]}
  # Without -forceC2d, ACE compiles these networks by tables and ignores the appendix's flags.
  ace_appendix: {like: ace, flags: [-forceC2d, -cd05, -dtBnOrder]}
