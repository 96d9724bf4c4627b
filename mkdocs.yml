# `make docs` builds the manual into build/site. The pages load nothing from elsewhere.
site_name: phimos
site_dir: build/site
use_directory_urls: false
exclude_docs: |
  site_hooks.py
  __pycache__/
hooks: [docs/site_hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [harness]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            merge_init_into_class: true
            separate_signature: true
            members_order: source
            filters: ["!^_"]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, smart_dollar: false}
  - toc: {permalink: true}
nav:
  - Start:
      - index.md
      - install.md
      - tutorial.md
      - glossary.md
  - Simulate:
      - run.md
      - local-cards.md
      - simulate.md
      - stand-ins.md
      - stand-in-errors.md
      - cards.md
      - outputs.md
      - sweep.md
      - table.md
      - any-model.md
      - sg13g2.md
  - Fit:
      - data.md
      - extract.md
      - spread.md
      - score.md
      - threshold.md
      - power.md
      - clone.md
      - own-pdk.md
  - Check:
      - ci.md
      - verify.md
      - verify-physics.md
      - hisim.md
      - performance.md
  - Python:
      - python.md
      - api.md
  - Physics:
      - model.md
      - model-charges.md
      - model-layout-rf.md
      - parameters.md
      - bibliography.md
  - Develop:
      - add-an-effect.md
      - architecture.md
