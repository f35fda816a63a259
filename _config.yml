title: Robust fixed effects
author: the robust-fe project
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off" # papermill has run them already

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

sphinx:
  config:
    # Jupyter Book's own list, less sphinx_thebe, whose script fails on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - robust_fe.publishing.extensions
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments # idle, but Jupyter Book configures it
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: code # docstrings mark code with single backticks
    nitpick_ignore_regex: [["py:.*", ".*"]] # names in docstrings need not be links
    bibtex_reference_style: author_year
    html_css_files: [book.css, live/live.css]
    html_js_files: # the live figures; page.js must come first
      - live/page.js
      - live/elements.js
      - live/chart.js
      - live/handles.js
      - live/estimators.js
      - live/spreading.js
      - live/dragging.js
      - live/stepping.js
      - live/tuning.js
    html_static_path: [book/_static]
    html_show_copyright: false
    html_context: { default_mode: auto }
    html_theme_options:
      navbar_persistent: [] # or every page shows a second search box
      search_bar_text: Search this book
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_merge_streams: true
    nb_render_markdown_format: myst
