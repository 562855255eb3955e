"""`araext scrub`: check shard files, and heal them."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from ..base.text import printable
from ..frames.messages import counted
from ..shard_files import ShardFileReport, scrub_files
from .options import only_problems_option
from .shard_options import ShardOptions, Verdict, describe_object, object_id_option, shard_options


@click.command()
@click.option("--repair", is_flag=True, help="Write the bad and the missing shard files again.")
@object_id_option
@only_problems_option
@shard_options("With --repair: also replace a file that has no record, or is of another object.")
def scrub(common: ShardOptions, only_problems: bool, **options: Any) -> None:
    """Check every byte of the shard files of one object.

    Name them all, the missing ones too, which a pattern of the shell would leave out. Exits with 0
    if all is intact or repaired, 1 if damage is left that can be repaired, 2 if data is lost, 3 for
    bad arguments, and 6 if a file cannot be written.
    """
    if options["force"] and not options["repair"]:
        raise click.UsageError("--force needs --repair")

    def judge(report: ShardFileReport) -> Verdict:
        common.warn_of(report, report.failed)
        return _verdict(report, common.paths)

    call = partial(scrub_files, common.paths, **options)
    common.run(call, judge, common.paths[0].name, only_problems)


def _verdict(report: ShardFileReport, paths: tuple[Path, ...]) -> Verdict:
    margin, unnamed_count = report.margin or 0, max(0, report.n - len(paths))
    if margin < 0:
        status, words = "unrepairable", "not repairable"
    elif unnamed_count or len(report.rebuilt) < len(report.bad):
        status = words = "repairable"
    else:
        status = words = "repaired" if report.rebuilt else "intact"
    spare = (
        f"margin {counted(margin, 'file')}" if margin >= 0 else f"{counted(-margin, 'file')} short"
    )
    details = [
        f"{printable(paths[place])}: {printable(reason)}" + "; rebuilt" * (place in report.rebuilt)
        for place, reason in report.reasons.items()
    ]
    if unnamed_count:
        details.append(
            f"only {len(paths)} of its {report.n} files were named; with --repair, a path that "
            "does not exist becomes one of the others"
        )
    summary = (
        f"{printable(paths[0])}: {words}; {len(report.bad)} of {counted(len(paths), 'file')} bad; "
        f"{spare}{' before the repair' * bool(report.rebuilt)}; {describe_object(report)}"
    )
    return Verdict(status, [summary, *(f"  {detail}" for detail in details)])
