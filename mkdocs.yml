site_name: framekit
site_description: Coordinate transformation from a satellite's orbital plane to a national grid
use_directory_urls: false # so that the built site also opens straight from a folder
exclude_docs: "*.py"

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    primary: blue grey

extra_css: [style.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

nav:
  - index.md
  - Guides:
      - guides/orbits.md
      - guides/surveying.md
      - guides/plugins.md
  - Basics:
      - topics/frames.md
      - topics/time.md
      - topics/inputs.md
      - topics/command-line.md
  - Orbits:
      - topics/sources.md
      - topics/broadcast.md
      - topics/orbit-files.md
      - topics/ccsds.md
      - topics/almanacs-and-tle.md
      - topics/numerical.md
      - topics/local-frames.md
      - topics/moon.md
      - topics/planning.md
  - Receivers:
      - topics/observations.md
      - topics/positioning.md
  - Surveying:
      - topics/finding-a-crs.md
      - topics/datums.md
      - topics/grids.md
      - topics/epochs.md
      - topics/point-files.md
      - topics/gis-files.md
      - topics/survey-quantities.md
      - topics/site-calibration.md
      - topics/custom-datums.md
  - Extending and checking:
      - topics/plugins.md
      - topics/navigation-messages.md
      - topics/accuracy.md
      - topics/performance.md
      - topics/architecture.md
  - Reference:
      - reference/commands.md
      - reference/built-ins.md
      - reference/framekit.md
      - reference/orbits.md
      - reference/gnss.md
      - reference/survey.md
      - reference/plot.md
      - reference/plugin.md
      - reference/testing.md
