"""Renumber the book. If a reference cannot be placed, nothing is changed."""

import sys

from pbuq_lite.errors import InputError
from tools.build.fingerprints import ROOT
from tools.numbering.renumber import changes

if __name__ == "__main__":
    try:
        texts = changes()
    except InputError as error:
        sys.exit(f"{error}\nNothing was changed. Mend these, and renumber again.")
    for file, text in texts.items():
        file.write_text(text, "utf-8", newline="\n")
        print(f"Renumbered {file.relative_to(ROOT)}")
    if not texts:
        print("Every number is right.")
