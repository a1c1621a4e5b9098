"""What the two reports share: running the example programs, and putting tables into the pages of the manual."""
import argparse
import json
import os
import pathlib
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

ROOT = pathlib.Path(__file__).resolve().parents[1]
GAMBLET = "-pc_type gamblet -eps_type gambletmlc -eps_gambletmlc_hand_over false"
SHIFT_AND_INVERT = "-st_type sinvert -eps_target 0 -eps_target_magnitude"
CHOLMOD = f"{SHIFT_AND_INVERT} -st_pc_type cholesky -st_pc_factor_mat_solver_type cholmod"

Result = dict[str, Any]
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Lost(Exception):
    """A solver ran out of the time that it was given."""


class Failed(Exception):
    """A program ended with an error."""


class Report:
    """The command line of a report, and the programs and pages that it names."""

    def __init__(self, page: str, sections: Iterable[str], ranks: int) -> None:
        parser = argparse.ArgumentParser(description=f"Rebuilds the figures in docs/{page}.")
        parser.add_argument("--spe10", type=pathlib.Path, help="spe_perm.dat of SPE10 model 2, gzipped or not")
        parser.add_argument("--only", nargs="+", choices=list(sections), default=list(sections))
        parser.add_argument("--small", action="store_true", help="small generated problems; docs/ stays as it is")
        parser.add_argument("--ranks", type=int, default=ranks)
        parser.add_argument("--jobs", type=int, default=1, help="problems of a table to run at once")
        parser.add_argument("--complex-build", type=pathlib.Path, default=ROOT / "build/complex",
                            help="a build with complex scalars, for the benchmark")
        parser.add_argument("--output", type=pathlib.Path, default=ROOT / "build/report", help="for VTK and raw data")
        self.options = parser.parse_args()
        if not self.options.small and not (self.options.spe10 and self.options.spe10.is_file()):
            parser.error("give the permeability by --spe10 FILE, or use --small")
        self.small: bool = self.options.small
        self.output: pathlib.Path = self.options.output
        self.output.mkdir(parents=True, exist_ok=True)
        self.pictures = self.output if self.small else ROOT / "docs/pictures"
        self.page = ROOT / "docs" / page
        # OpenBLAS takes a processor that is newer than itself for an old one, which would hold the peers back.
        processor = pathlib.Path("/proc/cpuinfo")
        self.processor = processor.read_text() if processor.exists() else ""
        if not self.small and "avx512vl" in self.processor:
            os.environ["OPENBLAS_CORETYPE"] = "SkylakeX"

    def problem(self, name: str) -> str:
        """The problem itself, or its small stand-in."""
        if not self.small:
            return name
        kind = re.sub(r"spe10_\d+|paper", "channels", name.split(":")[0]).replace("spe3d", "channels3d")
        return f"{kind}:{8 if '3d' in kind else 32}"

    def run(self, problem: str, options: str = "", ranks: int = 0, program: str = "measure") -> Result:
        command = [str(ROOT / "build/bin" / program), *options.split()]
        command += ["-problem", problem] if problem else []
        command += ["-spe10", str(self.options.spe10)] if problem.startswith(("spe", "paper")) else []
        ranks = ranks or self.options.ranks
        print(f"{program} {problem} {options}, on {ranks}", file=sys.stderr, flush=True)
        # A direct child would inherit our peak of memory.
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else ["sh", "-c", '"$@"; exit', "sh"]
        done = subprocess.run(launcher + command, capture_output=True, text=True)
        if done.returncode == 128 + signal.SIGALRM:
            raise Lost
        if done.returncode != 0:
            raise Failed(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
        result: Result = json.loads(done.stdout.splitlines()[-1])
        result["total"] = result.get("setup", 0) + result.get("solve", 0)
        with open(self.output / "results.jsonl", "a") as log:
            print(json.dumps({"problem": problem, "options": options, "ranks": ranks, **result}), file=log)
        return result

    def each(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        with ThreadPoolExecutor(self.options.jobs) as pool:
            return list(pool.map(work, items))

    def write(self, sections: Mapping[str, Callable[["Report"], str]]) -> None:
        """Each section's text replaces what lies between its two comments in the page."""
        for name in self.options.only:
            words = sections[name](self)
            print(f"## {name}\n\n{words}\n", flush=True)
            if not self.small:
                start, end = f"<!-- {name} -->\n", "<!-- end -->"
                before, rest = self.page.read_text().split(start)
                self.page.write_text(f"{before}{start}{words}\n{rest[rest.index(end):]}")


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell) for cell in line) + " |" for line in lines)


def seconds(time: float) -> str:
    return f"{time:.2f}" if time < 10 else f"{time:.1f}"


def count(steps: float) -> str:
    return f"{steps:.0f}" if steps < float("inf") else "no convergence"
