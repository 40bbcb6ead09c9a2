"""The `pbuq` command. Each command imports what it needs, so that the others start at once."""

import io
import json
import secrets
import sys
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import click

from pbuq_lite import __version__
from pbuq_lite.crossfloat.schema import CURVES, WEIGHTS
from pbuq_lite.errors import ConvergenceError, InputError, NotebookError
from pbuq_lite.limits import CALIBRATION_TRIALS, COVERAGE, MOST_STUDENTS, cores

_PATH = click.Path(path_type=Path)
_force = click.option("--force", is_flag=True, help="Replace files that exist.")
_out = click.option(
    "--out", type=_PATH, default="out", show_default=True, help="Folder to write to."
)
_pressure_unit = click.option(
    "--pressure-unit",
    default="",
    metavar="UNIT",
    help="Such as bar or psi; by default the tables'.",
)


def _warn(message: str) -> None:
    """Show a warning without Python's file and line, and only once."""
    said = click.get_current_context().meta.setdefault("warnings", [])
    if not any(message in each for each in said):
        said.append(message)
        click.echo(f"Warning: {message}", err=True)


class _Commands(click.Group):
    """A command group that prints the package's errors and warnings without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a console without λ must not end the run
                stream.reconfigure(errors="backslashreplace")
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_: _warn(str(message))
                return super().invoke(ctx)
        except (InputError, ConvergenceError, NotebookError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """Rerun the pbuq-lite book, teach from it, or calibrate a pressure balance."""


@main.command()
@click.argument("chapters", nargs=-1)
@click.option("--json", "json_file", type=_PATH, help="Write every comparison to this file.")
@click.option("--seed", type=click.IntRange(0), help="Use this seed in place of the book's.")
@_force
def check(chapters: tuple[str, ...], json_file: Path | None, seed: int | None, force: bool) -> None:
    """Recompute the papers' numbers, and exit 1 if a result is not the recorded one.

    Without CHAPTERS, every chapter that has published numbers is run.
    """
    from pbuq_lite.companion.ledger import audit, read_ledger, tally
    from pbuq_lite.companion.notebooks import read_chapter
    from pbuq_lite.companion.notebooks.runner import side_by_side
    from pbuq_lite.companion.saving import check_free, save

    names = chapters or [entry.chapter for entry in read_ledger()]
    notebooks = {name: read_chapter(name) for name in names}
    check_free([json_file] if json_file else [], force)
    compared, failed = [], False
    with side_by_side() as pool:
        runs = {name: pool.submit(audit.rerun, name, notebooks[name], seed) for name in notebooks}
        for name, run in runs.items():
            outcomes, problems = run.result()
            count = tally(Counter(outcome.verdict for outcome in outcomes))
            state = "NOT as recorded" if problems else "as recorded"
            click.echo(f"{name}: {count or 'no published numbers compared'}; {state}")
            for problem in problems:
                click.echo(f"  - {problem}")
            compared += outcomes
            failed |= bool(problems)
    if json_file:
        save({json_file: json.dumps([audit.as_json(o) for o in compared], indent=1) + "\n"}, force)
    sys.exit(1 if failed else 0)


@main.command()
@click.argument("chapter")
@click.option(
    "-p", "--parameter", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set one."
)
@click.option("-f", "--file", type=_PATH, help="YAML file of parameters; -p overrides it.")
@_out
@_force
def run(
    chapter: str, pairs: tuple[tuple[str, str], ...], file: Path | None, out: Path, force: bool
) -> None:
    """Run CHAPTER with your own parameters, and write it as a notebook and an HTML page."""
    import nbformat

    from pbuq_lite.companion.chapter import changed_inputs
    from pbuq_lite.companion.notebooks import read_chapter
    from pbuq_lite.companion.notebooks.page import chapter_to_html
    from pbuq_lite.companion.notebooks.parameters import parameters_of, read_parameter_file, typed
    from pbuq_lite.companion.notebooks.plain import to_plain
    from pbuq_lite.companion.notebooks.runner import execute
    from pbuq_lite.companion.saving import check_free, save

    notebook = read_chapter(chapter)
    given = (read_parameter_file(file) if file else {}) | dict(pairs)
    parameters = typed(given, parameters_of(notebook))
    notebook_file, page_file = out / f"{chapter}.ipynb", out / f"{chapter}.html"
    check_free([notebook_file, page_file], force)
    plain = to_plain(notebook, other_inputs=bool(changed_inputs(chapter, parameters)))
    result = execute(plain, parameters, progress=chapter)
    save({notebook_file: nbformat.writes(result), page_file: chapter_to_html(result)}, force)
    click.echo(f"Wrote {page_file} and {notebook_file}")


@main.command()
@click.argument("folder", type=_PATH)
@click.option("--student", is_flag=True, help="Leave out the solutions and the assignment.")
@_force
def notebooks(folder: Path, student: bool, force: bool) -> None:
    """Write the book's notebooks to FOLDER, for JupyterLab, VS Code or Colab."""
    from pbuq_lite.companion.notebooks.export import exported
    from pbuq_lite.companion.saving import save

    files = exported(student)
    save({folder / name: text for name, text in files.items()}, force)
    click.echo(f"Wrote {len(files) - 1} notebooks; {folder / 'README.md'} lists them in order.")


@main.command()
@click.argument("folder", type=_PATH)
@_force
def template(folder: Path, force: bool) -> None:
    """Write an example cross-float to FOLDER, as CSV files and as a workbook, for you to edit."""
    from pbuq_lite.companion.saving import save
    from pbuq_lite.crossfloat.files.template import template_files

    files = template_files()
    save({folder / name: content for name, content in files.items()}, force)
    click.echo(f"Wrote {', '.join(files)} to {folder}")
    click.echo(f"Edit the CSV files and run: pbuq calibrate {folder}")
    click.echo(f"Or edit the workbook and run: pbuq calibrate {folder / 'crossfloat.xlsx'}")


@main.command()
@click.argument("path", type=_PATH)
@_out
@click.option(
    "--trials", default=str(CALIBRATION_TRIALS), show_default=True, help="Monte Carlo trials."
)
@click.option("--seed", default="1", show_default=True, help="Seed of the random numbers.")
@click.option("--curve", type=click.Choice(list(CURVES)), default="line", show_default=True)
@click.option("--reference", type=_PATH, help="The reference balance's own result.json.")
@click.option(
    "--weights",
    type=click.Choice(WEIGHTS),
    default="own",
    show_default=True,
    help="Weight the points by their own errors, or by their full covariance.",
)
@click.option(
    "--coverage",
    default=str(COVERAGE),
    show_default=True,
    metavar="P",
    help="Coverage probability of the expanded uncertainties.",
)
@_pressure_unit
@_force
def calibrate(
    path: Path,
    out: Path,
    trials: str,
    seed: str,
    curve: str,
    reference: Path | None,
    weights: str,
    coverage: str,
    pressure_unit: str,
    force: bool,
) -> None:
    """Calibrate the test balance of the cross-float at PATH: a folder of CSV files, or a workbook.

    Writes report.html, report.ipynb and result.json.
    """
    from pbuq_lite.companion.notebooks.parameters import typed_like
    from pbuq_lite.companion.saving import check_free, save
    from pbuq_lite.crossfloat.calibration import procedure
    from pbuq_lite.crossfloat.calibration.report_options import coverage_probability
    from pbuq_lite.crossfloat.files.reader import read_crossfloat
    from pbuq_lite.report import cautions
    from pbuq_lite.report.document import FILES, report_files

    settings = {
        "curve": curve,
        "weights": weights,
        "coverage": coverage_probability(coverage),
        "pressure_unit": pressure_unit,
        "trials": typed_like(CALIBRATION_TRIALS, trials, "trials"),
        "seed": typed_like(1, seed, "seed"),
    }
    record = read_crossfloat(path, reference=reference)
    page, rerunnable, stored = (out / name for name in FILES)
    check_free([page, rerunnable, stored], force)
    if reference and stored.resolve() == reference.resolve():
        raise InputError(f"{stored} is the reference's result; choose another --out")

    result = procedure.calibrate(record, **settings)
    earlier = str(reference.absolute()) if reference else ""
    files = report_files(result, {"path": str(path.absolute()), "reference": earlier} | settings)
    save({out / name: text for name, text in files.items()}, force)
    click.echo(f"{result} (standard uncertainties in brackets)")
    for caution in cautions(result):
        _echo_printable(f"Note: {caution}")
    click.echo(f"Wrote {page}, {rerunnable} and {stored}")


@main.command()
@click.argument("result", type=_PATH)
@click.argument("loads", type=_PATH)
@_out
@click.option("--coverage", metavar="P", help="Coverage probability; by default the result's.")
@_pressure_unit
@_force
def pressure(
    result: Path, loads: Path, out: Path, coverage: str | None, pressure_unit: str, force: bool
) -> None:
    """Find the pressures that the balance of RESULT, a result.json, generates with LOADS.

    LOADS is a CSV file or a workbook with a column of pieces, or of target pressures, and the
    conditions of use. Writes pressures.html and pressures.csv.
    """
    from dataclasses import replace

    from pbuq_lite.companion.notebooks.page import markdown_to_html
    from pbuq_lite.companion.saving import check_free, save
    from pbuq_lite.crossfloat.calibration.report_options import for_report
    from pbuq_lite.crossfloat.calibration.result import Calibration
    from pbuq_lite.crossfloat.files.loads_table import read_usage
    from pbuq_lite.report import pressures_page as pressures

    page, table = out / "pressures.html", out / "pressures.csv"
    if table.resolve() == loads.resolve():
        raise InputError(f"{table} is the table of loads; choose another --out")
    check_free([page, table], force)
    calibration = Calibration.load(result)
    usage = read_usage(loads, calibration, str(result))
    options = for_report(calibration.options, coverage, pressure_unit or usage.pressure_unit)
    calibration = replace(calibration, options=options)
    html = markdown_to_html(pressures.pressures_page(calibration, usage), pressures.TITLE)
    save({page: html, table: pressures.pressures_csv(calibration, usage)}, force)
    rows = pressures.pressure_rows(calibration, usage)
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for row in rows:
        _echo_printable("  ".join(map(str.ljust, row, widths)).rstrip())
    for remark in usage.remarks:
        _echo_printable(f"Note: {remark}")
    click.echo(f"Wrote {page} and {table}")


def _echo_printable(text: str) -> None:
    """Print a user's text without control characters, which could act on the terminal."""
    click.echo("".join(c for c in text if c.isprintable()))


@main.command()
@click.argument("folder", type=_PATH)
@click.option("--students", type=click.IntRange(1, MOST_STUDENTS), help="How many, unnamed.")
@click.option("--roster", type=_PATH, help="A text file with one student's name to a line.")
@click.option("--seed", type=click.IntRange(0), help="The class's seed; by default a secret one.")
@_force
def assignment(
    folder: Path, students: int | None, roster: Path | None, seed: int | None, force: bool
) -> None:
    """Write each student's own cross-float and task to FOLDER/students, and keys to FOLDER/keys.

    If FOLDER holds a class already, only its latecomers are added.
    """
    from pbuq_lite.classroom import assignments
    from pbuq_lite.classroom.roster import read_roster
    from pbuq_lite.companion.saving import check_free, save

    if (students is None) == (roster is None):
        raise InputError("give either --students with a number, or --roster with a file of names")
    names = read_roster(roster) if roster else [f"Student {i + 1:02}" for i in range(students or 0)]
    begun = assignments.stored_seed(folder)
    if begun is not None and seed in (None, begun):
        latecomers, files = assignments.additions(folder, names, begun, cores())
        click.echo(f"Latecomers: {len(latecomers)}. Nobody else's data have changed.")
    elif begun is not None and not force:
        raise InputError(
            f"{folder} holds a class with another seed; leave out --seed to add latecomers to it, "
            "or add --force to replace it"
        )
    else:
        check_free([folder / assignments.SEED_FILE], force)
        seed = secrets.randbits(48) if seed is None else seed
        files = assignments.class_set(names, seed, cores())
    save({folder / name: content for name, content in files.items()}, force)
    click.echo(
        f"Hand out the folders in {folder / 'students'}; keep {folder / 'keys'} to yourself."
    )


@main.command()
@click.argument("folder", metavar="CLASS", type=_PATH)
@click.argument("submissions", type=_PATH)
@_out
@_force
def mark(folder: Path, submissions: Path, out: Path, force: bool) -> None:
    """Mark the answer sheets in the folder SUBMISSIONS against the keys of CLASS.

    Writes marks.csv, and a page for each student in the folder feedback. With --force, the marks
    that you have judged are carried over, and the old table is kept beside the new.
    """
    from pbuq_lite.classroom import feedback, marks_table
    from pbuq_lite.companion.saving import check_free, save

    table = out / "marks.csv"
    check_free([table], force)
    scripts, strays = feedback.mark_class(folder, submissions)
    pages = {out / "feedback" / f"{x.folder}.html": feedback.feedback_page(x) for x in scripts}
    save({**marks_table.table_files(scripts, table), **pages}, force)
    for script in scripts:
        if script.status != "marked":
            _echo_printable(". ".join([f"{script.student}: {script.status}", *script.remarks]))
    for remark in strays:
        _echo_printable(f"Note: {remark}")
    marked = sum(bool(script.answers) for script in scripts)
    click.echo(f"Marked {marked} of {len(scripts)}. Wrote {table} and {out / 'feedback'}")


@main.command()
@click.argument("folder", type=_PATH)
@_force
def quizzes(folder: Path, force: bool) -> None:
    """Write the chapters' questions to FOLDER/quizzes.gift, which Moodle imports."""
    from pbuq_lite.companion.notebooks import reading_order
    from pbuq_lite.companion.quizzes import gift
    from pbuq_lite.companion.saving import save

    file = folder / "quizzes.gift"
    save({file: gift(reading_order(numbered=True))}, force)
    click.echo(f"Wrote {file}. Import it into Moodle's question bank, in the format GIFT.")
