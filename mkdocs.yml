site_name: pyomo-moo
site_description: Pareto fronts, nadir points and utilities for Pyomo models with several objectives
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, toc.follow]
exclude_docs: |
  /hooks/
  *.py
hooks: [docs/hooks/reference.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Using it:
      - Adding a second objective: first-front.md
      - How far to trust a front: trust.md
      - Which method fits: methods.md
      - Mixed-integer fronts: segments.md
      - Large and hard models: hard-models.md
      - Large LPs and many objectives: large-lps.md
      - Nonlinear models: nonlinear.md
      - From the front to a decision: deciding.md
      - Command line: command-line.md
      - Plots and the report: report.md
      - Files and limits: formats.md
      - Tables of alternatives: tables.md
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
