"""The manual against the product."""
import re

from harness import BUILD, PLUGIN, SOLVERS, SOURCE, UNAWARE_EIGENVALUE, ProgramTest, numbers_after

OPTION = r"-(?:pc_gamblet|eps_gambletmlc)_\w+"
BANNER = "%%MatrixMarket matrix coordinate real general"
REFERENCE = (SOURCE / "docs/reference.md").read_text()


class Manual(ProgramTest):
    def test_the_documented_options_and_setters_are_those_of_help(self):
        shown = self.call(BUILD / "bin/unaware", "-dll_append", PLUGIN, *SOLVERS, "-help").stdout
        in_help = set(re.findall(rf"^ +({OPTION}).*\((\w+Set\w+)\)", shown, re.M))
        self.assertEqual({name for name, _ in in_help}, set(re.findall(rf"^ +({OPTION})", shown, re.M)))
        self.assertEqual(set(re.findall(rf"^\| `({OPTION}).*`(\w+Set\w+)` \|$", REFERENCE, re.M)), in_help)

    def test_every_function_is_documented(self):
        for header in (SOURCE / "include").iterdir():
            functions = set(re.findall(r"PetscErrorCode (\w+)\(", header.read_text()))
            # The manual names these by one rule.
            getters = {name.replace("Set", "Get") for name in functions if "Set" in name}
            self.assertEqual(getters - functions, set())
            self.assertEqual([name for name in functions - getters if f"`{name}" not in REFERENCE], [])

    def test_links_lead_somewhere(self):
        for page in [SOURCE / "README.md", *(SOURCE / "docs").glob("*.md")]:
            for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")

    def test_the_commands_of_the_readme_run_as_written(self):
        links = {"examples": SOURCE / "examples", "build": BUILD, "your_program": BUILD / "bin/unaware"}
        for name, target in links.items():
            (self.folder / name).symlink_to(target)
        for name, entry in (("stiffness", "{0}"), ("mass", "2")):
            lines = "".join(f"{i} {i} {entry.format(i)}\n" for i in range(1, 21))
            (self.folder / f"{name}.mtx").write_text(f"{BANNER}\n20 20 20\n{lines}")
        script = "".join(re.findall(r"```sh\n(.*?)```", (SOURCE / "README.md").read_text(), re.S))
        # That one is running now.
        self.assertIn("\ntests/run.sh", script)
        output = self.call("bash", "-ec", script.replace("\ntests/run.sh", "\n#")).stdout
        self.assertIn("Linear solve", output)
        self.assert_close(numbers_after(r"\neigenvalue", output), [UNAWARE_EIGENVALUE])
        self.assert_close(numbers_after(r"\n +12", output)[-1:], [6])
