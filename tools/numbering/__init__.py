"""The numbers of chapters, equations, tables, figures and exercises, and the references to them.

Numbers are typed into the text, so that a notebook reads well in plain Jupyter. A typed number also
serves as its target's label: `make renumber` gives each target the number of its present place, and
rewrites every reference to match.
"""
