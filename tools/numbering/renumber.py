"""Giving every target the number of its place, and rewriting the references to match."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pbuq_lite.companion.notebooks import chapter_paths, reading_order
from pbuq_lite.errors import InputError
from tools.build.fingerprints import ROOT
from tools.numbering.references import NUMBER, REFERENCE, as_list, kind_of, named_numbers
from tools.numbering.targets import CAPTION, TAG, Target, all_targets, read_json

# Chapters, figures and exercises have no number typed into them. This file says which numbers the
# references know them by.
RECORD = ROOT / "book" / "numbers.json"
_RECORDED = ("chapter", "figure", "exercise")
_HAS_ONLY_EXAMPLES = "contributing.md"
_LINKED_CHAPTER = r"\[[Cc]hapter\s+\d+\]\((?:[\w./-]*/)?(?P<file>[\w-]+)\.ipynb"
_ANY = re.compile("|".join([TAG.pattern, CAPTION.pattern, _LINKED_CHAPTER, REFERENCE.pattern]))


def changes() -> dict[Path, str]:
    """The new text of each file whose numbers are out of date.

    Raises an InputError that lists every reference whose target has gone or is in doubt.
    """
    numbering = _Numbering(all_targets())
    if numbering.faults:  # all else would follow from these
        raise InputError("\n".join(numbering.faults))
    texts = {RECORD: numbering.record()}
    pages = (file for file in sorted((ROOT / "book").glob("**/*")) if _may_refer(file))
    for file in [*pages, ROOT / "README.md", ROOT / "data" / "papers.toml"]:
        if file.suffix != ".ipynb":
            texts[file] = numbering.rewrite(file.read_text("utf-8"), str(file.relative_to(ROOT)))
        elif (notebook := numbering.rewrite_notebook(file)) != read_json(file):
            texts[file] = json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
    if numbering.faults:
        raise InputError("\n".join(dict.fromkeys(numbering.faults)))
    return {
        file: text
        for file, text in texts.items()
        if not file.exists() or text != file.read_text("utf-8")
    }


def _may_refer(file: Path) -> bool:
    hidden = any(part.startswith(".") for part in file.relative_to(ROOT).parts)
    is_text = file.suffix in (".ipynb", ".md", ".toml")
    return is_text and not hidden and file.name != _HAS_ONLY_EXAMPLES


class _Numbering:
    """Translates from the numbers that the text uses to those of the targets' present places."""

    def __init__(self, targets: list[Target]) -> None:
        self._targets = targets
        self._chapters = {each.label: each.number for each in targets if each.kind == "chapter"}
        recorded = read_json(RECORD) if RECORD.exists() else json.loads(self.record())
        self._known_as: dict[tuple[str, str], list[Target]] = defaultdict(list)
        for each in targets:
            old = recorded[each.kind].get(each.label) if each.kind in _RECORDED else each.label
            self._known_as[each.kind, old].append(each)
        names = Counter((each.kind, each.label) for each in targets if each.kind in _RECORDED)
        self.faults = [
            f"Two {kind}s are named {label}. Give the new one a name that has never been used."
            for (kind, label), count in names.items()
            if count > 1
        ]
        self.faults += [
            f"{path.relative_to(ROOT)} is not in _toc.yml. Add it there, or delete the file."
            for name, path in chapter_paths().items()
            if name not in reading_order()
        ]

    def record(self) -> str:
        numbers = {
            kind: {each.label: each.number for each in self._targets if each.kind == kind}
            for kind in _RECORDED
        }
        return json.dumps(numbers, indent=1) + "\n"

    def rewrite_notebook(self, file: Path) -> dict[str, Any]:
        """Its sources, captions and stored outputs alike, so that it need not be run again."""
        notebook = read_json(file)
        own = [each for each in self._targets if each.chapter == file.stem]
        for place, cell in enumerate(notebook["cells"], 1):
            where = f"{file.relative_to(ROOT)}, cell {place}"
            source, numbers = "".join(cell["source"]), {}
            for kind, pattern in (("equation", TAG), ("table", CAPTION)) if own else ():
                source = pattern.sub(_number_in_turn(own, kind, numbers), source)
            cell["source"] = self.rewrite(source, where).splitlines(keepends=True)
            for part in cell.keys() & {"metadata", "outputs"}:
                cell[part] = self._rewrite_all(cell[part], where, numbers)
        return notebook

    def rewrite(self, text: str, where: str, own: dict[str, str] | None = None) -> str:
        """The text with new numbers. `own` has those of the tags and captions in it."""

        def renumbered(match: re.Match[str]) -> str:
            for kind in ("equation", "table"):
                if old := match[kind]:
                    return match[0].replace(old, (own or {}).get(f"{kind} {old}", old), 1)
            line = f"{where}, line {text.count(chr(10), 0, match.start()) + 1}"
            if not match["file"]:
                return self._reference(match[0], line)
            if match["file"] not in self._chapters:
                self.faults.append(f"{line}: the book has no chapter {match['file']}.")
            return NUMBER.sub(self._chapters.get(match["file"], "0"), match[0], count=1)

        for short in re.findall(r"\b(?:[Ee]qs?|[Tt]ab)\.\s+\(?0\.\d+", text):
            self.faults.append(f"{where}: '{short}' counts as another work's. Write the word out.")
        return _ANY.sub(renumbered, text)

    def _rewrite_all(self, value: Any, where: str, own: dict[str, str], key: str = "") -> Any:
        """Every text within this part of a notebook. A long one is stored as a list of lines."""
        if key == "outcomes":  # hundreds of recorded numbers, and no reference
            return value
        if isinstance(value, dict):
            return {key: self._rewrite_all(each, where, own, key) for key, each in value.items()}
        if isinstance(value, list) and key.startswith("text"):
            return self.rewrite("".join(value), where, own).splitlines(keepends=True)
        if isinstance(value, list):
            return [self._rewrite_all(each, where, own) for each in value]
        return self.rewrite(value, where, own) if isinstance(value, str) else value

    def _reference(self, reference: str, where: str) -> str:
        kind = kind_of(reference)
        new = {old: self._new_number(kind, old, where) for old in named_numbers(reference)}
        in_place = NUMBER.sub(lambda old: new[old[0]], reference)
        if named_numbers(in_place) == list(new.values()):
            return in_place
        # Something has come between the ends of a range, or has left it.
        words = reference[: NUMBER.search(reference).start()].removesuffix("(")
        return words + as_list(list(new.values()), "or" if "or" in reference.split() else "and")

    def _new_number(self, kind: str, old: str, where: str) -> str:
        found = self._known_as[kind, old]
        if len(found) == 1:
            return found[0].number
        if found:
            chapters = " and ".join(dict.fromkeys(each.chapter for each in found))
            self.faults.append(
                f"{where}: {len(found)} {kind}s in {chapters} have the number {old}. "
                "Give the new one a number that is not in use, such as 0.1."
            )
        else:
            self.faults.append(f"{where}: the book has no {kind} {old}.")
        return old


def _number_in_turn(
    waiting: list[Target], kind: str, given: dict[str, str]
) -> Callable[[re.Match[str]], str]:
    """A substitution that takes the next target of this kind from `waiting`, and notes it."""

    def numbered(match: re.Match[str]) -> str:
        target = next(each for each in waiting if each.kind == kind)
        waiting.remove(target)
        given[f"{kind} {target.label}"] = target.number
        return match[0].replace(target.label, target.number, 1)

    return numbered
