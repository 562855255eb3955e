"""Block speeds of araext and of the erasure codecs on PyPI, from 10 to 50,000 symbols."""

from collections.abc import Iterator
from pathlib import Path

from ..contestants.blocks import Araext, IsaL, Leopard, RaptorQ, Zfec, speeds
from ..harness import Options, main
from ..report import Table, save_plot
from ..workload import Workload

KINDS = [Araext, Leopard, RaptorQ, Zfec, IsaL]
PACKET_SIZED = [Workload(k) for k in (10, 30, 100, 200, 1000, 3000, 10_000, 50_000)]
DISK_SIZED = [Workload(k, symbol_bytes=65_536) for k in (10, 100)]


def plot(table: Table, path: Path) -> None:
    from matplotlib.figure import Figure

    records = [record for record in table.records() if record["symbol bytes"] == 1280]
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for panel, operation in zip(panels, ("encode", "decode"), strict=True):
        for kind, marker in zip(KINDS, "os^Dv", strict=True):
            points = [r for r in records if r["operation"] == operation and r[kind.name]]
            panel.loglog(
                [point["k"] for point in points],
                [point[kind.name] for point in points],
                marker=marker,
                markersize=4,
                linewidth=2.5 if kind is Araext else 1.2,
                label=kind.name,
            )
        panel.set(title=operation.capitalize(), xlabel="source symbols of 1280 bytes, 10% lost")
        panel.xaxis.set_major_formatter("{x:,.0f}")
        panel.yaxis.set_major_formatter("{x:g}")
        panel.grid(which="both", alpha=0.2)
    panels[0].set_ylabel("GB/s of message, one thread")
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=len(KINDS), frameon=False)
    save_plot(figure, path)


def headline(table: Table) -> Table:
    """The README's excerpt."""
    names = [kind.name for kind in (Araext, Leopard, RaptorQ, IsaL)]
    excerpt = Table("headline", "Encode / decode", ["k", *names])
    for k in (10, 100, 1000, 10_000, 50_000):
        both = [r for r in table.records() if (r["k"], r["symbol bytes"]) == (k, 1280)]
        if both:
            cells = [both[0][name] and " / ".join(f"{r[name]:g}" for r in both) for name in names]
            excerpt.add(k, *cells)
    return excerpt


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "peers",
        "GB/s of message, one thread, 10% of the source lost",
        ["operation", "k", "symbol bytes", *(kind.name for kind in KINDS)],
    )
    for workload in PACKET_SIZED[:5:2] if options.quick else PACKET_SIZED + DISK_SIZED:
        contestants = {kind.name: kind(workload) for kind in KINDS if kind.can_run(workload)}
        for operation, speed in speeds(contestants, options.rounds).items():
            cells = [speed.get(kind.name) for kind in KINDS]
            table.add(operation, workload.k, workload.symbol_bytes, *cells)
    table.rows.sort(key=lambda row: row[0] == "decode")
    yield table
    yield headline(table)

    plot(table, options.image_folder / "peers.svg")


if __name__ == "__main__":
    main(__doc__, run)
