"""Tests of the tutorial programs. CTest sets the two variables below."""

import csv
import math
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["BUILD_DIRECTORY"])
MPIEXEC = os.environ["MPIEXEC"]
ROOT = Path(__file__).resolve().parents[1]


class InScratchDirectory(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.directory = Path(scratch.name)

    def run_program(self, *command, settings=()):
        overrides = [word for setting in settings for word in ("--set", setting)]
        result = subprocess.run(
            [*command, *overrides], cwd=self.directory, capture_output=True, text=True
        )
        self.assertEqual(result.returncode, 0, result.stderr)
        return result

    def rows(self, name):
        with open(self.directory / name) as file:
            return list(csv.DictReader(file))

    def results(self, *command, settings=()):
        self.run_program(*command, "--output", "results", settings=settings)
        return self.rows("results/results.csv")[0]


def step(number):
    return BUILD / f"apps/step-{number}/step-{number}"


class Steps(InScratchDirectory):
    def test_step_1_encloses_its_errors(self):
        output = self.run_program(step(1), ROOT / "apps/step-1/step-1.prm").stdout
        self.assertAlmostEqual(
            float(re.search(r"volume = (\S+)", output)[1]),
            math.pi * math.sqrt(1.1 * 1.15),
            delta=0.01,
        )
        rows = [
            list(map(float, line.split())) for line in output.split("upper bound\n")[1].splitlines()
        ]
        self.assertEqual(len(rows), 4)
        for _, lower, error, upper in rows:
            self.assertTrue(lower <= error <= upper <= 1.051 * lower)

    def test_step_2_converges_to_a_manufactured_solution(self):
        for degree in (1, 2):
            coarse, fine = (
                float(
                    self.results(
                        step(2),
                        "solve",
                        ROOT / "apps/step-2/manufactured.prm",
                        settings=[f"Mesh/Cells={cells}", f"Discretization/Degree={degree}"],
                    )["exact_l2_error"]
                )
                for cells in (24, 48)
            )
            self.assertGreater(math.log2(coarse / fine), degree + 0.8)

    def test_step_2_finds_kirschs_stress_concentration(self):
        row = self.results(step(2), "solve", ROOT / "apps/step-2/kirsch.prm")
        self.assertAlmostEqual(float(row["peak_stress"]), 3, delta=0.003)
        self.assertAlmostEqual(float(row["stress_xx_1"]), 3, delta=0.06)

    def test_step_2_has_the_whole_chain(self):
        small = [
            "Mesh/Cells=24",
            "Training/Samples=50",
            "Testing/Samples=2",
            "Reduction/Modes=35",
            "Study/Modes=35",
            "Reduction/Methods=galerkin, interpolation, deim",
            "Reduction/Interpolation points=60",
        ]
        file = ROOT / "apps/step-2/step-2.prm"
        self.run_program(step(2), file, "--output", "one", settings=small)
        self.run_program(
            MPIEXEC,
            "-n",
            "2",
            step(2),
            file,
            "--output",
            "two",
            settings=[*small, "Parallel/Ranks per solve=2", "Solver/Type=amg"],
        )
        self.assertIn("A stretched plate", (self.directory / "one/report.html").read_text())
        for one, two in list(
            zip(self.rows("one/study.csv"), self.rows("two/study.csv"), strict=True)
        )[:2]:
            self.assertLess(float(one["relative_l2_error"]), 0.01)
            self.assertAlmostEqual(
                float(two["relative_l2_error"]), float(one["relative_l2_error"]), delta=1e-6
            )

        point = ("--at", "cx=3,cy=-4,radius=15")
        exact = self.results(step(2), "solve", file, *point, settings=small)
        for method in ("galerkin", "interpolation", "deim"):
            result = self.run_program(
                step(2),
                "query",
                "two/model.h5",
                *point,
                "--method",
                method,
                "--certify-outputs",
                "--vtu",
            )
            self.assertIn("scalar equations", result.stderr)
            row = self.rows("results.csv")[0]
            for output in ("peak_stress", "stress_xx_1", "point_1_y"):
                error = abs(float(row[output]) - float(exact[output]))
                self.assertAlmostEqual(float(row[output + "_bound"]), error, delta=1e-5)
                if method != "deim":
                    self.assertLess(error, 0.05 * abs(float(exact[output])), (method, output))

    def test_step_3_certifies_its_optimum(self):
        (self.directory / "small.prm").write_text(
            f"include {ROOT}/apps/step-3/step-3.prm\nsubsection Mesh\nset Cells = 32\nend\n"
            "subsection Training\nset Samples = 70\nend\nsubsection Testing\nset Samples = 2\nend\n"
        )
        words = {
            line.split()[0]: line.split()
            for line in self.run_program(step(3), "small.prm").stdout.splitlines()
        }
        start, full = float(words["start"][1]), float(words["full"][1])
        lower, upper = float(words["certified"][1]), float(words["certified"][3])
        self.assertTrue(lower <= full <= upper < start, words)

    def test_step_4_runs_the_papers_study_on_two_ranks(self):
        small = ["Training/Samples=60", "Testing/Samples=3", "Study/Modes=10"]
        file = ROOT / "apps/step-4/step-4.prm"
        self.run_program(
            step(4), file, "--output", "lattice", settings=[*small, "Equation/Name=poisson"]
        )
        self.run_program(MPIEXEC, "-n", "2", step(4), file, "--output", "deal", settings=small)
        for lattice, deal in zip(
            self.rows("lattice/study.csv"), self.rows("deal/study.csv"), strict=True
        ):
            for column in ("relative_l2_error", "mesh_norm_error", "eta_2a", "error_bound"):
                self.assertAlmostEqual(float(deal[column]) / float(lattice[column]), 1, delta=1e-3)

    def test_step_5_finds_the_rigidity_of_an_ellipse(self):
        def rigidity(a, b):
            return math.pi * (a * b) ** 3 / (a * a + b * b)

        alone = self.run_program(BUILD / "apps/step-5/torsion").stdout
        self.assertAlmostEqual(float(alone.split()[-1]), rigidity(0.9, 0.6), delta=1e-5)

        small = ["Mesh/Cells=20", "Training/Samples=24", "Testing/Samples=2"]
        self.run_program(
            step(5), ROOT / "apps/step-5/step-5.prm", "--output", "model", settings=small
        )
        self.assertIn("rigidity", (self.directory / "model/report.html").read_text())
        row = self.results(
            step(5), "query", "model/model.h5", "--at", "a=0.8,b=0.5,angle=0.1", "--verify", "--vtu"
        )
        self.assertAlmostEqual(float(row["rigidity"]), rigidity(0.8, 0.5), delta=2e-4)
        self.assertLess(float(row["relative_l2_error"]), 2e-3)
        self.assertTrue((self.directory / "results/solution-000001.vtu").exists())


if __name__ == "__main__":
    unittest.main()
