"""Sphinx's settings. The site needs no network, to be built or to be read."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

import riskydebt

project = "riskydebt"
release = riskydebt.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]

myst_heading_anchors = 3
myst_fence_as_directive = ["math"]  # the fence that GitHub renders too
smartquotes = False  # which would turn a flag's two hyphens into a dash

default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types
numpydoc_show_class_members = False
python_maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"riskydebt {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = html_domain_indices = False


def _write_mathml(writer, node):
    """Browsers lay out MathML themselves, where MathJax would come from another site."""
    block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if block else "inline")
    for unknown in re.findall(r">(\\[a-zA-Z]+)<", mathml):
        logging.getLogger(__name__).warning("no MathML for %s", unknown, location=node)
    writer.body.append(f'<div class="equation">{mathml}</div>' if block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
