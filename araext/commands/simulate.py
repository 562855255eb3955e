"""`araext simulate`: erasure rates of a code or an ensemble."""

import contextlib
import functools
import json
import os
import textwrap
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource
from tqdm import tqdm

from .. import __version__, simulation
from ..base.extras import require
from ..base.text import printable
from ..codec.decoder import DEFAULT_MAX_INACTIVATIONS, METHODS
from ..codes import Code
from ..disk.errors import check_room_for
from ..simulation import SimulationPoint
from ..simulation.api import DEFAULT_TRIALS, INTERRUPTED, MAX_POINTS, MAX_TRIALS
from ..simulation.channel import make_channel
from ..simulation.driver import Progress
from .console import Exit, handling_signals
from .curves import draw_limits, draw_points, format_csv, format_table
from .designs import design_options, refuse
from .matrices import matrix_options
from .numbers import Real, Whole, parse_probabilities
from .plots import new_figure, save_figure
from .subjects import (
    DEFAULT_DESIGN_P,
    DEFAULT_N,
    Subject,
    asks_for_a_design,
    design_subject,
    find_subject,
)

CONNECT_SECONDS = 10
TITLE_LETTERS = 80
# The options that `simulation.simulate` takes as they are, and that decide the numbers.
SETTINGS = ("method", "max_inactivations", "trials", "failures", "seed", "burst", "burst_erasures")


@click.command(context_settings={"show_default": True})
@click.argument("subject")
@click.option(
    "--p",
    multiple=True,
    metavar="LIST",
    help="The channel's erasure probabilities: 0.46,0.48 or 0.44:0.50:0.01.",
)
@click.option(
    "--wer",
    type=Real(),
    metavar="RATE",
    help="In place of --p: find the erasure probability at which words fail at this rate.",
)
@click.option(
    "--trials",
    type=Whole(1, MAX_TRIALS),
    default=DEFAULT_TRIALS,
    metavar="N",
    help="Trials per point.",
)
@click.option(
    "--failures", type=Whole(1, MAX_TRIALS), metavar="N", help="End a point sooner, at N failures."
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="ml",
    help="The decoder; peeling by default for a design with --k.",
)
@click.option(
    "--max-inactivations",
    type=Whole(),
    default=DEFAULT_MAX_INACTIVATIONS,
    metavar="N",
    help="Where ml gives up.",
)
@click.option("--seed", type=Whole(), default=0, metavar="N", help="Chooses erasures and graphs.")
@click.option("--burst", type=Real(), metavar="LENGTH", help="Erase in bursts of this mean length.")
@click.option(
    "--burst-erasures",
    type=(Real(), Real()),
    metavar="GOOD BAD",
    help="Erasure probabilities outside and inside a burst; by default 0 1.",
)
@click.option(
    "--n", type=Whole(), metavar="N", help=f"Word length; by default {DEFAULT_N}, or 2 K."
)
@click.option(
    "--k",
    type=Whole(),
    metavar="K",
    help="Message length of the default code (N/2), or of a code to design with --optimize.",
)
@click.option(
    "--code-seed", type=Whole(), metavar="N", help="Draw one code, not one for each trial."
)
@click.option(
    "--design-p",
    type=Real(),
    metavar="P",
    help=f"Erasure probability to design an ensemble for; by default {DEFAULT_DESIGN_P}.",
)
@design_options
@click.option(
    "--outer",
    type=Whole(),
    metavar="N",
    help="Outer checks; by default log2 of --n, but 0 if you give both sides.",
)
@click.option(
    "--girth", type=Whole(), metavar="N", help="Avoid shorter cycles among the least degree."
)
@matrix_options
@click.option(
    "--workers", type=Whole(), metavar="N", help="Threads; by default one per usable core."
)
@click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. Needs araext[cluster]."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option(
    "--save",
    type=click.Path(readable=False, path_type=Path),
    metavar="FILE",
    help="Save the code, to be a SUBJECT later or for load_code.",
)
@click.option(
    "--plot",
    type=click.Path(readable=False, path_type=Path),
    metavar="FILE",
    help="Draw the curves into a .png, .svg or .pdf file.",
)
def simulate(
    subject: str,
    p: tuple[str, ...],
    wer: float | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    as_csv: bool,
    save: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Measure the word and bit erasure rates of SUBJECT.

    SUBJECT is an ensemble such as ARA-SM, whose graphs are then averaged over; a family such as
    LDPC, with its degrees; "default" for the default code; a saved code; or a matrix in an alist,
    QC, Matrix Market, .npz, .npy, .mat, text or CSV file. Ctrl-C and SIGTERM print the trials so
    far.

    With --n, --k, --optimize and --wer, it first designs a code of the family SUBJECT.
    """
    if as_json and as_csv:
        raise click.UsageError("give only one of --json and --csv")
    if bool(p) == (wer is not None):
        raise click.UsageError("give one of --p and --wer")
    settings = {name: options.pop(name) for name in SETTINGS}
    if wer is None:
        probabilities = parse_probabilities(p, MAX_POINTS)
    else:
        refuse(set(filter(was_given, ("trials", "failures"))), "--wer, which chooses its trials")
        del settings["trials"], settings["failures"]
        settings["wer"] = wer
    figure = plot and new_figure(plot, 7, 5)
    if save:
        check_save(save, subject)
    given = {name: value for name, value in options.items() if value is not None}
    if not asks_for_a_design(given):
        found = find_subject(subject, given)
    elif wer is None:
        raise click.UsageError(
            "--optimize with --k designs a code, and needs --wer in place of --p"
        )
    else:
        settings["method"] = settings["method"] if was_given("method") else "peeling"
        found = design_subject(subject, given | {"workers": workers}, wer, settings["method"])
    if save:
        if not isinstance(found.code, Code):
            raise click.UsageError("--save needs one code of the ensemble; give --code-seed")
        found.code.save(save)

    if found.stall and settings["method"] == "peeling":
        click.echo(f"araext: warning: {found.stall}", err=True)

    terminated = threading.Event()
    with handling_signals(["SIGTERM"], lambda *_: terminated.set()):
        with (
            connect(scheduler) as client,
            progress_bar(settings, terminated) as progress,
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", INTERRUPTED)  # The exit says so.
            arguments = {"executor": client, "workers": workers, "progress": progress}
            arguments |= settings | found.arguments
            if wer is None:
                points = simulation.simulate(found.code, probabilities, **arguments)
            else:
                points = [simulation.operating_point(found.code, **arguments)]
        facts = describe(found, settings, points)
        report(facts, points, as_json, as_csv)
        if plot and any(point.trials for point in points):
            draw(figure, facts, points)
            save_figure(figure, plot)
    if terminated.is_set():
        click.echo("araext: terminated", err=True)
        click.get_current_context().exit(Exit.TERMINATED)
    if any(point.interrupted for point in points):
        raise click.Abort


def was_given(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) != ParameterSource.DEFAULT


def check_save(file: Path, subject: str) -> None:
    check_room_for(file)
    if file.exists() and os.path.exists(subject) and file.samefile(subject):
        raise click.UsageError("--save must not be SUBJECT, which it would replace")


def report(
    facts: dict[str, Any], points: list[SimulationPoint], as_json: bool, as_csv: bool
) -> None:
    if as_json:
        click.echo(json.dumps({**facts, "points": [point.as_dict() for point in points]}, indent=2))
    elif as_csv:
        click.echo(format_csv(points))
    else:
        click.echo(f"{headline(facts)}\n\n{format_table(points)}")
    report_limit(points, facts["max_inactivations"])


def connect(address: str | None) -> Any:
    """Return a context that gives a Dask client, or None without an address."""
    if address is None:
        return contextlib.nullcontext()
    if not address.strip():
        raise click.UsageError("--scheduler needs an address, such as tcp://host:8786")
    distributed = require("distributed", "cluster")
    return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)


@contextlib.contextmanager
def progress_bar(settings: dict[str, Any], stop: threading.Event) -> Iterator[Progress]:
    """Show on a terminal how far the points are towards the nearer of their two ends.

    The search for an operating point shows only where it is. Once `stop` is set, the next report
    ends the simulation as Ctrl-C would.
    """
    is_search = "wer" in settings
    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
    layout = "searching, {elapsed}{postfix}" if is_search else layout
    with tqdm(total=1, bar_format=layout, disable=None, leave=False, smoothing=0) as bar:

        def show(points: list[SimulationPoint]) -> None:
            if stop.is_set():
                raise KeyboardInterrupt
            if is_search:
                [point] = points
                bar.set_postfix_str(f"p = {point.p}: {point.failures} of {point.trials:,} fail")
                return
            trials, failures = settings["trials"], settings["failures"] or settings["trials"]
            shares = [max(point.trials / trials, point.failures / failures) for point in points]
            bar.n = sum(shares) / len(shares)
            bar.set_postfix_str(f"{sum(point.trials for point in points):,} trials")

        yield show


def describe(
    subject: Subject, settings: dict[str, Any], points: list[SimulationPoint]
) -> dict[str, Any]:
    """The graphs of an ensemble can differ in k, so theirs is a mean."""
    code = subject.code
    k = code.k if isinstance(code, Code) else max(points, key=lambda x: x.trials).as_dict()["k"]
    return {
        "version": __version__,
        "subject": subject.name,
        "ensemble": None if isinstance(code, Code) else repr(code.for_length(subject.n)),
        "fingerprint": code.fingerprint if isinstance(code, Code) else None,
        "k": k,
        "n": subject.n,
        "rate": k and k / subject.n,
        "threshold": subject.threshold,
        "threshold_of": subject.threshold and subject.threshold_of,
        **subject.arguments,
        **settings,
    }


def headline(facts: dict[str, Any]) -> str:
    code = [printable(facts["subject"]), f"n = {facts['n']:,}"]
    if facts["k"]:
        code += [f"k = {round(facts['k'], 1):,.10g}", f"rate {facts['rate']:.4f}"]
    if facts["threshold"]:
        whose = f" (of {facts['threshold_of']})" if facts["threshold_of"] else ""
        code.append(f"peeling threshold {facts['threshold']:.4f}{whose}")
    run = [
        "peeling" if facts["method"] == "peeling" else "maximum likelihood",
        f"bursts of {facts['burst']:g}" if facts["burst"] else "independent erasures",
        *(["a new graph each trial"] if facts["ensemble"] else []),
        f"seed {facts['seed']}",
        *([f"searched for a word rate of {facts['wer']:g}"] if "wer" in facts else []),
    ]
    return f"{', '.join(code)}\n{', '.join(run)}"


def report_limit(points: list[SimulationPoint], limit: int) -> None:
    for point in points:
        if point.limit_failures:
            click.echo(
                f"araext: at p = {point.p:.10g}, {point.limit_failures:,} of {point.failures:,} "
                f"failures gave up at {limit:,} inactivations; raise --max-inactivations",
                err=True,
            )


def draw(figure: Any, facts: dict[str, Any], points: list[SimulationPoint]) -> None:
    axes = figure.subplots()
    # Matplotlib's own wrapping would read a file name's dollar signs as mathematics.
    title = "\n".join(textwrap.fill(line, TITLE_LETTERS) for line in headline(facts).splitlines())
    axes.set_title(title, fontsize="medium", parse_math=False)
    draw_points(axes, points)
    channel = functools.partial(
        make_channel, burst=facts["burst"], burst_erasures=facts["burst_erasures"]
    )
    draw_limits(axes, round(facts["k"]), facts["n"], facts["threshold"], channel)
