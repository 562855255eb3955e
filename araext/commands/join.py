"""`araext join`: get a file back from its shard files."""

import os
from functools import partial
from typing import Any

import click

from ..base.text import printable
from ..frames.messages import counted
from ..shard_files import ShardFileReport, join_file
from .console import standard_stream
from .numbers import Whole
from .options import NamedPath
from .shard_options import ShardOptions, Verdict, describe_object, object_id_option, shard_options


@click.command()
@click.option(
    "-o",
    "--output",
    type=NamedPath(readable=False),
    required=True,
    metavar="FILE",
    help="The file to write, or - for standard output.",
)
@click.option("--start", type=Whole(0), default=0, metavar="N", help="The first byte to write.")
@click.option(
    "--stop", type=Whole(0), metavar="N", help="The byte after the last.  [default: the end]"
)
@object_id_option
@shard_options("Replace FILE if it exists.")
def join(common: ShardOptions, output: str, **options: Any) -> None:
    """Get a file back from enough of its shard files, in any order.

    Only as many are read as are needed, so use scrub to check them all. Exits with 2 if they are
    too few.
    """

    def judge(report: ShardFileReport) -> Verdict:
        common.warn_of(report, report.bad)
        written = counted(report.data_bytes, "byte")
        return Verdict(
            "joined", [f"{printable(output)}: joined; {written} of {describe_object(report)}"]
        )

    to_stdout = output == "-"
    call = partial(
        join_file, common.paths, standard_stream("output") if to_stdout else output, **options
    )
    common.run(call, judge, os.path.basename(output), to_stderr=to_stdout)
