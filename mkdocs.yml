site_name: tcdesign
use_directory_urls: false # so that site/index.html opens with no server
hooks: [docs/site_pages.py]
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: readthedocs
  highlightjs: false # which would be fetched from another site

extra_css: [site.css]
plugins: [search]
markdown_extensions: [md_in_html, toc: { permalink: true }]

validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
