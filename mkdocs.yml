site_name: pyomo-moo
site_description: Pareto fronts, nadir points and utilities for Pyomo models with several objectives
theme:
  name: readthedocs
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Using it:
      - Adding a second objective: first-front.md
      - Which method fits: methods.md
      - Command line: command-line.md
      - Plots and the report: report.md
      - Files and limits: formats.md
      - Ordering cones: cones.md
      - Solvers: solvers.md
      - Parallel and cluster runs: parallel.md
      - Moving from PyAUGMECON: pyaugmecon.md
  - The five papers:
      - The nadir point: nadir.md
      - Spline fronts: splines.md
      - UTA utilities: uta.md
      - Criticality: criticality.md
      - Unimodal objectives: unimodal.md
  - Look-up:
      - API reference: reference.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
