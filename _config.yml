title: pbuq-lite
author: the pbuq-lite developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/.*", _build, dist, out]

execute:
  # tools/build/run_notebooks.py fills this cache anew in every build.
  execute_notebooks: cache
  stderr_output: error
  timeout: 300

parse:
  myst_enable_extensions: [dollarmath, colon_fence, deflist]

html:
  extra_footer: Text and figures CC BY 4.0; code MIT. The papers' data keep their authors' credit.

latex:
  use_jupyterbook_latex: false  # tools/print/edition.py does its work, and needs less of TeX
  latex_documents:
    targetname: book.tex
    title: Measurement uncertainty, recomputed

# The one setting for publishing. With the repository's address here, every chapter gets Binder and
# Colab buttons, every page a link to report a mistake, and every notebook a source of the package.
repository:
  url: ""

sphinx:
  recursive_update: true
  local_extensions:
    tools.build.fresh_pages: .
    tools.build.run_notebooks: .
    tools.print.edition: .
    tools.site.buttons: .
    tools.site.folds: .
    tools.site.lookups: .
    tools.site.outside_links: .
    tools.site.references: .
    tools.site.slider_frames: .
    tools.site.terms: .
    tools.site.typography: .
    tools.site.verdict_pages: .
  extra_extensions: [sphinx_exercise, sphinx-mathjax-offline, sphinx.ext.autodoc]
  config:
    nb_execution_raise_on_error: true
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 3
    # The papers' figures are "Fig. n" in the text, so the book's own are spelt out.
    numfig_format: {figure: Figure %s}
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [download.js, labels.js, places.js, previews.js, scrolling.js]
    templates_path: [tools/site/templates]
    html_copy_source: false  # the download button gives a plain notebook instead
    html_context: {default_mode: auto}
    html_theme_options:
      navbar_persistent: []
    default_role: literal
    autodoc_member_order: bysource
    autodoc_typehints: none
