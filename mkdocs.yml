site_name: wearwise
site_dir: build/site
strict: true
use_directory_urls: false # so that the built site also reads from a folder
hooks: [docs/tools/site_hooks.py]
exclude_docs: tools/
extra_css: [site.css]
theme:
  name: readthedocs
  highlightjs: false # it would load from another host
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/costs.md
      - guides/wall-thickness.md
      - guides/accelerated-test.md
      - guides/new-policy.md
  - From records:
      - inspection-files.md
      - fitting.md
      - from-data-to-a-plan.md
      - groups-and-own-limits.md
      - advice.md
      - forecast.md
      - worklist.md
      - report.md
      - command.md
  - From a model:
      - parts.md
      - choosing-a-policy.md
      - your-own-rules.md
      - best-possible.md
      - fleets-and-clusters.md
      - redundant-systems.md
      - papers.md
      - plots.md
      - study-files.md
  - Reference:
      - glossary.md
      - reference/records.md
      - reference/parts.md
      - reference/studies.md
      - reference/plots-and-papers.md
  - About:
      - comparison.md
      - method.md
      - accuracy.md
      - performance.md
      - architecture.md
      - building.md
      - changelog.md
