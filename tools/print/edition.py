"""A Sphinx extension that turns the site's pages into a book for print.

It gives the book parts and appendices, and gathers at the back what a page would fold away.
"""

import re
from pathlib import Path

import yaml
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import exercise_enumerable_node, exercise_subtitle, solution_node

from pbuq_lite.companion.quizzes import LETTERS, read_quiz
from tools.build.fingerprints import ROOT
from tools.print.tables import fit_table, latex

_PREFACE = (
    "This is the printed form of a book of notebooks. A figure that has a slider online is shown "
    "at one of its settings, and code that is folded away online is left out. The hints, the "
    "solutions and the answers to the questions are at the back."
)
_NOT_IN_THE_FONT = {
    "ₙ": r"\textsubscript{n}",
    "ₐ": r"\textsubscript{a}",
    "ᶠ": r"\textsuperscript{f}",
}


def _configure(app: Sphinx, config: Config) -> None:
    config.latex_engine, config.latex_use_xindy = "xelatex", False
    config.latex_domain_indices = False
    config.latex_table_style = ["booktabs"]
    config.latex_elements = {
        "papersize": "a4paper",
        "pointsize": "11pt",
        "extraclassoptions": "openany",
        "babel": r"\usepackage[british]{babel}",
        "fontpkg": "",
        "fncychap": "",
        "releasename": "Edition",
        "figure_align": "H",
        "fvset": r"\fvset{fontsize=\footnotesize}",
        "preamble": Path(__file__).with_name("preamble.tex").read_text("utf-8"),
    }


class ForPrint(SphinxPostTransform):
    default_priority = 15  # once links are resolved, and before exercises get their titles
    formats = ("latex",)

    def run(self, **options: object) -> None:
        self._cells()
        self._mathematics()
        self._figures()
        root = self.document.next_node(nodes.section)
        self._front_page(root)
        pages = {page["docname"]: page for page in root.findall(addnodes.start_of_file)}
        chapters = _divide(pages)
        hints, solutions = _section("Hints"), _section("Solutions")
        for number, page in enumerate(chapters, 1):
            _keep_questions_whole(page)
            _move_to_the_back(page, number, hints, solutions)
        root += [_quiz_answers(chapters), hints, solutions]
        for table in list(root.findall(nodes.table)):
            fit_table(table)
        for image in root.findall(nodes.image):
            image["width"] = "72%"
        _mend_letters(root)

    def _cells(self) -> None:
        for part in list(self.document.findall(nodes.container)):
            is_code = part.get("nb_element") == "cell_code_source"
            if is_code and "tag_hide-input" in part.parent["classes"]:
                part.parent.remove(part)
        for box in self.document.findall(nodes.admonition):
            if box[0].astext() == "Predict, then slide":
                box[0][:] = [nodes.Text("Predict, and then try the slider online")]

    def _mathematics(self) -> None:
        """Sphinx would wrap an equation in an environment that allows no tag."""
        for block in list(self.document.findall(nodes.math_block)):
            equation = re.sub(r"\\cr\b", r"\\\\", block.astext().strip())
            wrapped = rf"\begin{{equation*}}{equation}\end{{equation*}}"
            block.replace_self(nodes.math_block("", wrapped, nowrap=True, number=None))

    def _figures(self) -> None:
        """A figure that moves to the back with its solution keeps the number that it has online."""
        for figure in list(self.document.findall(nodes.figure)):
            if number := figure.get("book_number"):
                figure.parent.insert(
                    figure.parent.index(figure), latex(rf"\pbuqfigure{{{number}}}")
                )

    def _front_page(self, root: nodes.section) -> None:
        """It becomes a preface, so that the chapters keep their numbers."""
        for section in [each for each in root.children if isinstance(each, nodes.section)]:
            title, *content = section.children
            section.replace_self([nodes.rubric("", title.astext()), *content])
        root[1:1] = [latex(r"\pbuqpreface")]
        first_part = next(each for each in root.children if isinstance(each, nodes.compound))
        place = root.index(first_part)
        root[place:place] = [nodes.rubric("", "This edition"), nodes.paragraph("", _PREFACE)]


def _divide(pages: dict[str, nodes.Element]) -> list[nodes.Element]:
    """Put in the parts' titles. Returns the numbered chapters; all others become appendices."""
    chapters, in_appendix = [], False
    for part in yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))["parts"]:
        own = [pages[entry["file"]] for entry in part["chapters"]]
        if part.get("numbered"):
            chapters += own
            own[0].insert(0, latex(rf"\pbuqpart{{{part['caption']}}}"))
        elif not in_appendix:
            in_appendix = True
            own[0].insert(0, latex(r"\pbuqappendix"))
    return chapters


def _section(title: str) -> nodes.section:
    return nodes.section("", nodes.title("", title), ids=[])


def _keep_questions_whole(page: nodes.Element) -> None:
    for bold in list(page.findall(nodes.strong)):
        if re.fullmatch(r"\d\.", bold.astext()):
            stem = bold.parent
            stem.parent.insert(stem.parent.index(stem), latex(r"\pbuqquestion"))


def _move_to_the_back(
    page: nodes.Element, chapter: int, hints: nodes.section, solutions: nodes.section
) -> None:
    exercises = page.findall(exercise_enumerable_node)
    own_hints = (each for each in page.findall(nodes.admonition) if "hint" in each["classes"])
    groups = list(zip(exercises, own_hints, page.findall(solution_node), strict=True))
    for place, (exercise, hint, solution) in enumerate(groups, 1):
        number = f"{chapter}.{place}"
        title = exercise.next_node(exercise_subtitle).children
        heading = nodes.paragraph("", "", nodes.strong("", f"Exercise {number}. ", *title))
        text = exercise.children[1].children
        ends = latex(rf"\pbuqexercise{{{number}}}"), latex(rf"\pbuqpointers{{{number}}}")
        exercise.replace_self([nodes.target(), ends[0], heading, *text, ends[1]])
        hint.parent.remove(hint)
        hint[1][0:0] = [latex(rf"\pbuqhint{{{number}}}")]
        hints += _as_part_of(page, hint.children[1:])
        solution.parent.remove(solution)
        solutions += [latex(rf"\pbuqsolution{{{number}}}"), _as_part_of(page, solution[1].children)]


def _as_part_of(page: nodes.Element, content: list[nodes.Node]) -> addnodes.start_of_file:
    """Labels in LaTeX begin with their page's name, which content must keep when it moves."""
    return addnodes.start_of_file("", *content, docname=page["docname"])


def _quiz_answers(chapters: list[nodes.Element]) -> nodes.section:
    section = _section("Answers to the questions")
    for chapter, page in enumerate(chapters, 1):
        section += nodes.rubric("", f"Chapter {chapter}. {page.next_node(nodes.title).astext()}")
        for number, question in enumerate(read_quiz(Path(page["docname"]).name), 1):
            lettered = zip(LETTERS, question.answers, strict=False)
            right, *wrong = sorted(lettered, key=lambda pair: not pair[1].is_right)
            others = "".join(f" Not ({letter}): {answer.why}" for letter, answer in wrong)
            lead = nodes.strong("", f"{number}. ({right[0]})")
            section += nodes.paragraph("", "", lead, nodes.Text(f" {right[1].why}{others}"))
    return section


def _mend_letters(root: nodes.Element) -> None:
    pattern = f"([{''.join(_NOT_IN_THE_FONT)}])"
    for text in list(root.findall(nodes.Text)):
        pieces = re.split(pattern, text)
        if len(pieces) > 1 and not isinstance(text.parent, nodes.FixedTextElement):
            parts = [
                latex(_NOT_IN_THE_FONT[each]) if each in _NOT_IN_THE_FONT else nodes.Text(each)
                for each in pieces
            ]
            text.parent.replace(text, parts)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _configure)
    app.add_post_transform(ForPrint)
    return {"parallel_read_safe": True}
