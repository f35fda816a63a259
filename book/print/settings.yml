# Sphinx's settings for the PDF, on top of those in _config.yml.

# These serve only someone at a computer. A link to one leads to the site.
pdf_left_out:
  - book/api
  - book/building
  - book/command_line
  - book/editing
  - book/files
  - book/laboratory
  - book/parameters
  - book/speed
  - book/upgrading
pdf_appendices: Reference # the part whose pages get letters
pdf_back_matter: [book/glossary, book/bibliography] # they follow the solutions

today_fmt: "%B %Y"
latex_engine: xelatex
latex_docclass: { manual: book }
latex_toplevel_sectioning: chapter
latex_domain_indices: false
latex_use_xindy: false
latex_elements: # the style loads the fonts and sets the page
  papersize: a4paper
  pointsize: 11pt
  extraclassoptions: openany
  amsmath: \usepackage{amsmath}
  babel: ""
  polyglossia: ""
  cmappkg: ""
  fontenc: ""
  fontpkg: ""
  fncychap: ""
  utf8extra: ""
  preamble: \usepackage{robustfe}
  maketitle: \booktitlepage
  tableofcontents: \bookcontents
