"""Turns rounds of the benchmarks into Markdown tables."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import median

# A figure for each contender and workload.
Round = dict[tuple[str, str], float]

BASELINE = "dict.c"
# dict.c has no such calls, so they are compared with its plain ones.
COMPARED_WITH = {"batched hit": "hit", "visit": "iterate"}
# The workloads that start with this are the points of the latency chart.
SLICE = "longest add before "


def parse(output: str) -> Round:
    rows = (line.split("\t") for line in output.splitlines())
    return {(contender, workload): float(figure) for contender, workload, figure in rows}


@dataclass
class Case:
    part: str
    keys: str
    size: int
    rounds: list[Round]

    def add_round(self, in_redis: Round, in_valkey: Round | None = None) -> None:
        """Scales Valkey's times by how dictrs fared in the two processes."""
        if in_valkey is not None:
            for (contender, workload), figure in in_valkey.items():
                if self.part == "speed":
                    figure *= in_redis["dictrs", workload] / in_valkey["dictrs", workload]
                in_redis.setdefault((contender, workload), figure)
        self.rounds.append(in_redis)

    def contenders(self) -> list[str]:
        return list(dict.fromkeys(contender for contender, _ in self.rounds[0]))

    def workloads(self) -> list[str]:
        return [workload for contender, workload in self.rounds[0] if contender == "dictrs"]

    def figures(self, contender: str, workload: str) -> list[float]:
        return [figures[contender, workload] for figures in self.rounds if (contender, workload) in figures]

    def baseline(self, workload: str) -> list[float]:
        return self.figures(BASELINE, COMPARED_WITH.get(workload, workload))

    def speedups(self, contender: str, workload: str) -> list[float]:
        return [base / time for base, time in zip(self.baseline(workload), self.figures(contender, workload))]


def short(figures: list[float]) -> str:
    """The median, to three digits. Nothing if there are no figures."""
    if not figures:
        return ""
    number = median(figures)
    return f"{number:,.0f}" if number >= 100 else f"{number:.1f}" if number >= 10 else f"{number:.2f}"


def with_spread(ratios: list[float]) -> str:
    if len(ratios) < 2:
        return short(ratios)
    return f"{short(ratios)} ±{50 * (max(ratios) - min(ratios)) / median(ratios):.0f}%"


def markdown(titles: list[str], rows: list[list[str]]) -> str:
    rule = ["---", *["--:"] * (len(titles) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in [titles, rule, *rows])


def speedups_of_all(case: Case) -> str:
    others = [name for name in case.contenders() if name != BASELINE]
    rows = [
        [work, short(case.baseline(work)), *(with_spread(case.speedups(name, work)) for name in others)]
        for work in case.workloads()
    ]
    return markdown([f"{case.size:,} {case.keys} keys", f"{BASELINE}, ns", *others], rows)


def speedups_by_size(cases: list[Case]) -> str:
    cases = sorted(cases[1:], key=lambda case: (case.keys != "string", case.size))

    def cell(case: Case, workload: str) -> str:
        return " / ".join(short(case.speedups(name, workload)) for name in ("dictrs", "dictrs-host"))

    rows = [[workload, *(cell(case, workload) for case in cases)] for workload in cases[0].workloads()]
    return markdown(["dictrs / dictrs-host", *(f"{case.size:,} {case.keys}s" for case in cases)], rows)


def plain_table(case: Case) -> str:
    names = case.contenders()
    rows = [
        [workload, *(short(case.figures(name, workload)) for name in names)]
        for workload in case.workloads()
        if not workload.startswith(SLICE)
    ]
    return markdown([f"{case.size:,} {case.keys} keys", *names], rows)
