"""The glossary's page: its Markdown has a heading for each entry, which becomes a listed term."""

from docutils import nodes
from sphinx import addnodes
from sphinx.environment import BuildEnvironment

from robust_fe.publishing.extensions.glossary.links import entry_id, link_first_uses
from robust_fe.publishing.extensions.glossary.places import anchor
from robust_fe.publishing.terms import Term, Vocabulary, slug


def arrange(document: nodes.document, env: BuildEnvironment, known: Vocabulary) -> None:
    terms = {slug(name): term for term in known.terms for name in (term.name, *term.also)}
    page = document.next_node(nodes.section)
    letters = _sections(page)
    page.insert(page.index(letters[0]), _letter_bar(letters))
    for letter in letters:
        entries = nodes.definition_list(classes=["glossary-entries"])
        for section in _sections(letter):
            name = section[0].astext()
            term, own_id = terms[slug(name)], f"term-{slug(name)}"
            body = nodes.definition("", *section.children[1:])
            if own_id == entry_id(term):
                link_first_uses(body, known, term.chapter, {}, leaving=[term.name])
                body[-1] = _source(body[-1].astext(), term, env)
            else:
                link = nodes.reference("", term.name, refid=entry_id(term), internal=True)
                body[:] = [nodes.paragraph("", "See ", link, nodes.Text("."))]
            entries += nodes.definition_list_item("", nodes.term("", name, ids=[own_id]), body)
        letter[:] = [letter[0], entries]


def _sections(parent: nodes.Element) -> list[nodes.section]:
    return [child for child in parent.children if isinstance(child, nodes.section)]


def _letter_bar(letters: list[nodes.section]) -> addnodes.only:
    bar = nodes.paragraph(classes=["letter-bar"])
    for letter in letters:
        bar += nodes.reference("", letter[0].astext(), refid=letter["ids"][0], internal=True)
    return addnodes.only("", bar, expr="html")


def _source(label: str, term: Term, env: BuildEnvironment) -> nodes.paragraph:
    """The link to the chapter, made to lead to the very place."""
    words: nodes.Element = nodes.inline("", label)
    if f"notebooks/{term.chapter}" in env.found_docs:
        target = {"refdomain": "std", "reftype": "ref", "reftarget": anchor(term)}
        words = addnodes.pending_xref("", words, refexplicit=True, refdoc=env.docname, **target)
    return nodes.paragraph("", "", words, classes=["glossary-source"])
