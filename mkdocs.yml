site_name: unzipflow
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_hooks.py]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, search.highlight]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
  - toc: {permalink: true}
# Only the formulas of the model's page need the network.
extra_javascript:
  - https://cdn.jsdelivr.net/npm/mathjax@3/es5/tex-mml-chtml.js
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/site_defaults.py]
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            show_signature_annotations: true
            signature_crossrefs: true
            inherited_members: true
            docstring_section_style: list
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
              returns_multiple_items: false
              returns_named_value: false
nav:
  - index.md
  - Worked examples:
      - A flow and its landscape: tutorial.md
      - A chain with bending: example-bending.md
      - From cycles to a barrier: example-cycles.md
      - From a pull-out curve to another length: example-pull-out.md
  - Any energy: [systems.md, system-gallery.md]
  - Chains: [specimens.md, bond-laws.md, temperature.md, gallery.md]
  - Measurements: [dna.md, joints.md, fitting.md, explorer.md, tables.md, sequences.md]
  - Sweeps: sweeps.md
  - Trust: [validation.md, model.md, method.md, performance.md]
  - Reference:
      - reference.md
      - settings.md
      - derivatives.md
      - landscape: api/landscape.md
      - dynamics: api/dynamics.md
      - experiments: api/experiments.md
      - experiments.plot: api/experiments.plot.md
      - code.md
