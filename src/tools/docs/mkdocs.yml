site_name: gbqd
docs_dir: ../../../docs
use_directory_urls: false  # So the site also opens from a folder.
hooks: [hooks.py]
extra_css: [site.css]

theme:
  name: material
  font: false
  features: [navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

nav:
  - Start:
      - Overview: README.md
      - Installing: install.md
      - Tutorial: tutorial.md
      - glossary.md
  - Gallery:
      - gallery/beam.md
      - gallery/stability.md
      - gallery/markov.md
      - gallery/edge-state.md
      - gallery/quadrature.md
      - gallery/block-qd.md
  - Asking and trusting:
      - selecting.md
      - eigenvectors.md
      - accuracy.md
      - performance.md
  - Languages:
      - python.md
      - reference.md
      - julia.md
      - interop.md
      - library.md
  - The program:
      - configuration.md
      - input.md
      - generators.md
      - files.md
      - plot.md
      - cluster.md
  - Inside:
      - method.md
      - paper.md
      - architecture.md
      - checkpoint-format.md
      - bibliography.md
