title: Quantized Transport in Momentum Space
author: the kicklib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.*, _build, "**/.ipynb_checkpoints", benchmarks, coursework, docs, tests]

execute:
  execute_notebooks: "off" # booktools/extension.py runs them, side by side
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath]

bibtex_bibfiles: [chapters/references.bib]

launch_buttons:
  notebook_interface: ""
  colab_url: ""

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.githubpages, sphinx.ext.napoleon]
  local_extensions:
    booktools.extension: .
    booktools.live_pump: .
    booktools.source: .
    booktools.take_away: .
  config:
    autodoc_member_order: bysource
    default_role: code
    autodoc_typehints: none
    mathjax3_config: # a fixed size, so that an equation is equally wide whatever the system's font
      chtml: {matchFontHeight: false, scale: 1.1}
      options: {enableMenu: false} # it offers parts of MathJax that the site does not hold
    mathjax_path: mathjax/tex-chtml.js
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_render_markdown_format: myst
    suppress_warnings: [mystnb.unknown_mime_type] # plotly's own form, which is for JupyterLab
    html_theme_options:
      extra_footer: The book and its code are under the MIT licence.
      home_page_in_toc: true
      navbar_persistent: []
      use_download_button: false
