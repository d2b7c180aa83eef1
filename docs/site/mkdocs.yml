# build_site.py adds the pages and the menu.
site_name: stagecraft
site_description: Data structures for programmable switches
use_directory_urls: false
theme:
  name: material
  font: false # so that no page asks another host for anything
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - navigation.indexes
    - search.highlight
extra_css:
  - site.css
plugins:
  - search:
      separator: '[\s\-:.,()<>/]+'
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/name:markdown_text.anchor
