"""Turns rounds of the table benchmark into tables and a chart."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from statistics import median

# A figure for each contender and workload.
Round = dict[tuple[str, str], float]

BASELINE = "dict.c"
# dict.c has no such calls, so they are compared with its plain ones.
COMPARED_WITH = {"batched hit": "hit", "visit": "iterate"}
CONTENDERS = [
    "dictrs",
    "dictrs-host",
    "dictrs-huge",
    "valkey",
    "valkey-set",
    "absl",
    "boost",
    "khash",
    "glib",
    "uthash",
]
CHARTED = {
    "dictrs": "#b7410e",
    "dictrs-host": "#e8a07a",
    "valkey": "#6983ff",
    "absl": "#777777",
    "boost": "#bbbbbb",
}
CHARTED_WORKLOADS = ["insert", "hit", "miss", "delete", "churn", "scan", "batched hit"]


@dataclass
class Case:
    part: str
    keys: str
    size: int
    rounds: list[Round]

    def add_round(self, in_redis: Round, in_valkey: Round) -> None:
        """Scales Valkey's times by how dictrs fared in the two processes."""
        for (contender, workload), figure in in_valkey.items():
            scale = (
                in_redis["dictrs", workload] / in_valkey["dictrs", workload] if self.part == "speed" else 1
            )
            in_redis.setdefault((contender, workload), figure * scale)
        self.rounds.append(in_redis)

    def workloads(self) -> list[str]:
        return [workload for contender, workload in self.rounds[0] if contender == "dictrs"]

    def figures(self, contender: str, workload: str) -> list[float]:
        return [figures[contender, workload] for figures in self.rounds if (contender, workload) in figures]

    def baseline(self, workload: str) -> list[float]:
        return self.figures(BASELINE, COMPARED_WITH.get(workload, workload))

    def speedups(self, contender: str, workload: str) -> list[float]:
        return [base / time for base, time in zip(self.baseline(workload), self.figures(contender, workload))]


def short(number: float) -> str:
    return f"{number:.0f}" if number >= 100 else f"{number:.1f}" if number >= 10 else f"{number:.2f}"


def with_spread(ratios: list[float]) -> str:
    if len(ratios) < 2:
        return "".join(map(short, ratios))
    return f"{short(median(ratios))} ±{50 * (max(ratios) - min(ratios)) / median(ratios):.0f}%"


def tables(cases: list[Case]) -> str:
    lines = []
    for part, title in [("speed", "dict.c, ns"), ("memory", "dict.c")]:
        lines += [
            f"| Keys | Workload | {title} | {' | '.join(CONTENDERS)} |",
            "|---|---|" + "--:|" * (1 + len(CONTENDERS)),
        ]
        for case in (case for case in cases if case.part == part):
            for workload in case.workloads():
                if part == "speed":
                    cells = [with_spread(case.speedups(name, workload)) for name in CONTENDERS]
                else:
                    cells = [
                        short(median(found)) if (found := case.figures(name, workload)) else ""
                        for name in CONTENDERS
                    ]
                row = [f"{case.size:,} {case.keys}", workload, short(median(case.baseline(workload))), *cells]
                lines.append(f"| {' | '.join(row)} |")
        lines.append("")
    return "\n".join(lines)


def draw_chart(cases: list[Case], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    case = max(
        (c for c in cases if (c.part, c.keys) == ("speed", "string") and c.size <= 3_000_000),
        key=lambda c: c.size,
    )
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "dictrs"})
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    axes = figure.subplots()
    for slot, (name, colour) in enumerate(CHARTED.items()):
        found = {
            x: ratios
            for x, workload in enumerate(CHARTED_WORKLOADS)
            if (ratios := case.speedups(name, workload))
        }
        bars = axes.bar(
            [x + (slot - 2) * 0.17 for x in found],
            [median(r) for r in found.values()],
            0.16,
            color=colour,
            label=name,
        )
        axes.bar_label(bars, fmt="%.1f", fontsize=7)
    axes.axhline(1, color="black", linewidth=0.8, linestyle="--", label=BASELINE)
    axes.set_xticks(range(len(CHARTED_WORKLOADS)), CHARTED_WORKLOADS)
    axes.set_title(f"Speed-up over Redis 6.2's dict.c, {case.size:,} 16-byte string keys", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(ncols=3, frameon=False, fontsize=8, loc="upper left")
    figure.savefig(path, metadata={"Date": None, "Creator": None})
