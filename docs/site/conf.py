"""Sphinx's settings for `make docs`. The project's root is the source, so links need no change."""

import re

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.util.logging import getLogger

import araext
from araext.commands import COMMANDS

project = "araext"
version = release = araext.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_click",
    "sphinx_external_toc",
]
include_patterns = ["*.md", "docs/**"]
exclude_patterns = [".*", "build", "dist"]
external_toc_path = "docs/site/contents.yml"
myst_heading_anchors = 3
smartquotes = False  # They would turn the -- of an option into a dash.

default_role = "literal"  # Backticks mean in a docstring what they mean in Markdown.
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # The docstrings say in words what each argument may be.
napoleon_use_ivar = True
napoleon_use_param = napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"araext {version}"
html_show_copyright = html_copy_source = False

# A word such as `repair` may also mean a method or a command, so it cannot be linked for sure.
_CLASSES = [item for name in araext.__all__ if isinstance(item := getattr(araext, name), type)]
_AMBIGUOUS = {*COMMANDS, *(member for kind in _CLASSES for member in dir(kind))}


def link_public_names(app, doctree):
    """Turn inline code that is a public name, or a member of one, into a link to its entry."""
    for node in list(doctree.findall(nodes.literal)):
        named = re.fullmatch(r"(araext\.)?((\w+)(\.\w+)?)", node.astext())
        if not named or named[3] not in araext.__all__ or (named[3] in _AMBIGUOUS and not named[1]):
            continue
        if not isinstance(node.parent, nodes.reference | pending_xref | nodes.title):
            target = f"araext.{named[2]}"
            link = pending_xref(refdomain="py", reftype="obj", reftarget=target)
            link += node.deepcopy()
            node.replace_self(link)


def skip_tuple_fields(app, what, name, item, skip, options):
    """The docstring of a named tuple describes its fields, and Python's own text adds nothing."""
    return skip or (item.__doc__ or "").startswith("Alias for field number") or None


def check_no_text_became_a_type(app, what, name, item, options, lines):
    """Napoleon takes for a type what precedes a colon in the first line of a result or property."""
    if any(line.lstrip().startswith((":rtype:", ":type:")) for line in lines):
        getLogger(__name__).warning(f"{name}: reword its result without a colon in the first line")


def check_every_name_has_an_entry(app, env):
    for name in araext.__all__:
        if f"araext.{name}" not in env.domains["py"].objects:
            getLogger(__name__).warning(f"araext.{name} is on no page of docs/reference")


def setup(app):
    app.connect("doctree-read", link_public_names)
    app.connect("autodoc-skip-member", skip_tuple_fields)
    app.connect("autodoc-process-docstring", check_no_text_became_a_type)
    app.connect("env-check-consistency", check_every_name_has_an_entry)
