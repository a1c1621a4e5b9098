"""Gamblet by itself: blocks, sizes, ranks, and changed matrices."""
import math

from benchmark.comparisons import best_of
from reporting import GAMBLET, Report, count, seconds, table


def blocks(report: Report) -> str:
    rows = []
    for problem in map(report.problem, ("spe10_85:512", "spe10_85:1024", "spe3d:20")):
        result = report.run(problem, "-task block -pc_type gamblet", 1)
        rows.append([problem, f"{1e3 * result['one']:.1f}", f"{1e3 * result['sixteen']:.1f}",
                     f"{result['sixteen'] / 16 / result['one']:.2f}"])
    return table(["problem", "1 vector (ms)", "16 vectors (ms)", "cost per vector, 16 against 1"], rows)


def sizes(report: Report) -> str:
    def growth(pair: tuple[str, str]) -> list[str]:
        small, large = (best_of(report, report.problem(name), GAMBLET) for name in pair)
        ratios = [f"{large[key] / small[key]:.1f}" for key in ("unknowns", "total", "megabytes")]
        return [*map(report.problem, pair), seconds(large["total"]), *ratios]

    return table(["from", "to", "which takes (s)", "times the unknowns", "times the time", "times the memory"],
                 report.each(growth, (("spe10_85:324", "spe10_85:1024"), ("spe3d:9", "spe3d:85"))))


def changes(report: Report) -> str:
    def reuse(case: tuple[str, float]) -> list[object]:
        problem, change = case
        fresh, reused = (best_of(report, problem, f"-task linear -pc_type gamblet -change {change} {more}", budget=4)
                         for more in ("-pc_gamblet_reuse false", "-pc_gamblet_reuse"))
        steps = report.run(problem, f"-task warm -change {change} {GAMBLET}", 1)
        return [problem, change, f"{reused['setup'] / fresh['setup']:.2f}", f"{fresh['steps']}, {reused['steps']}",
                f"{steps['cold_steps']}, {steps['warm_steps']}"]

    rows = report.each(reuse, [(report.problem(name), x) for name in ("spe10_85:512", "spe3d:20") for x in (1.001, 2)])
    return table(["problem", "couplings change by up to", "set-up with reuse / without", "CG iterations without, with",
                  "eigen steps cold, warm"], rows)


def two_ranks(report: Report) -> str:
    rows = []
    for problem in [*map(report.problem, ("spe10_85:512", "spe3d:20")), "angle:3" if report.small else "angle:12"]:
        one, two = (best_of(report, problem, GAMBLET, ranks)["total"] for ranks in (1, 2))
        rows.append([problem, seconds(one), seconds(two), f"{one / two:.2f}"])
    return table(["problem", "1 rank (s)", "2 ranks (s)", "speed-up"], rows)


def many_ranks(report: Report) -> str:
    flat, solid = report.problem("spe10_85:512"), report.problem("checker3d:64")
    rows = []
    for ranks in (1, 2) if report.small else (1, 4, 32):
        counts = [report.run(problem, options, ranks) for problem in (flat, solid)
                  for options in ("-task linear -pc_type gamblet", GAMBLET)]
        last = counts[-1]
        messages, volume, collectives = last["traffic_of_step"]
        rows.append([ranks, *(count(result["steps"]) for result in counts), f"{messages:.0f}", f"{volume / 1e6:.1f}",
                     f"{collectives:.1f}"])
    header = ["ranks", f"{flat}, CG", "eigen", f"{solid}, CG", "eigen", "messages", "MB sent", "collectives"]
    return table(header, rows) + "\n\n" + model(report, solid, last, ranks)


def model(report: Report, problem: str, counted: dict[str, list[float]], ranks: int) -> str:
    """For a billion unknowns on 1,000 ranks, from the counts of a small run and the time of one core."""
    latency, bandwidth, hops = 2e-6, 1e9, math.log2(1000)
    core = report.run(report.problem("checker3d:100"), GAMBLET, 1)
    unknowns = report.run(problem, "-task linear -pc_type none -ksp_max_it 0", 1)["unknowns"]
    neighbours, surface = 2.0, 2 * (1e6 * ranks / unknowns)**(2 / 3)
    levels = math.log(1e9 / 200) / math.log(unknowns / 200)
    messages, volume, collectives = (start + core["steps"] * step for start, step in
                                     zip(counted["traffic_of_start"], counted["traffic_of_step"]))
    parts = [core["total"] * 1e6 / core["unknowns"], messages * neighbours * levels * latency,
             volume * surface / bandwidth, collectives * levels * hops * latency]
    return table(["model", "arithmetic (s)", "messages (s)", "bytes (s)", "collectives (s)", "efficiency"],
                 [["10⁹ unknowns, 1,000 ranks", *map(seconds, parts), f"{parts[0] / sum(parts):.0%}"]])
