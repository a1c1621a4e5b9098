"""The checker passes LAPACK's answers, and objects once they are spoilt."""
import unittest
from dataclasses import replace

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from checker import judge
from matrices import square
from problem import Answer, Pencil, Problem
from problems import transformed


class Checker(unittest.TestCase):
    def setUp(self):
        """A free square in complex unknowns of unequal scales. Its values begin 0, a, a, 2a, b, b."""
        rng = np.random.default_rng(0)
        scales = rng.uniform(0.5, 2, 100) * np.exp(2j * np.pi * rng.random(100))
        self.pencil = transformed(Pencil(square(10, free=True)), sp.diags(scales), False)
        self.values, self.vectors = la.eigh(self.pencil.A.toarray(), self.pencil.B.toarray())

    def answer(self, *pairs):
        return Answer(1, 10, self.values[list(pairs)], self.vectors[:, list(pairs)])

    def verdict(self, answer, **selection):
        complaint = judge(Problem(self.pencil, **selection), answer)
        return complaint and complaint.kind

    def test_smallest(self):
        self.assertIsNone(self.verdict(self.answer(0), nev=1))
        self.assertIsNone(self.verdict(self.answer(0, 2), nev=2))
        self.assertEqual(self.verdict(self.answer(0, 1), nev=3), "wrong")
        self.assertEqual(self.verdict(self.answer(0, 1, 3), nev=3), "wrong")

    def test_a_double_last_value_hides_no_loss(self):
        self.assertEqual(self.verdict(self.answer(1, 2), nev=2), "wrong")

    def test_target(self):
        target = 1.01 * self.values[3]
        self.assertIsNone(self.verdict(self.answer(3, 1, 2), nev=3, target=target))
        self.assertEqual(self.verdict(self.answer(3, 1, 0), nev=3, target=target), "wrong")

    def test_interval(self):
        interval = self.values[1] / 2, 1.01 * self.values[3]
        self.assertIsNone(self.verdict(self.answer(1, 2, 3), interval=interval))
        for pairs in ((), (1, 3), (1, 2, 3, 4)):
            self.assertEqual(self.verdict(self.answer(*pairs), interval=interval), "wrong")

    def test_residual(self):
        answer = self.answer(0, 1)
        answer.values *= 1 + 1e-6
        self.assertIsNone(self.verdict(answer, nev=2, tol=1e-5))
        self.assertEqual(self.verdict(answer, nev=2, tol=1e-7), "wrong")

    def test_one_vector_twice(self):
        self.assertEqual(self.verdict(self.answer(0, 1, 1), nev=3), "skew")

    def test_pinned_point(self):
        pin, basis = np.hsplit(np.eye(100), [1])
        self.assertEqual(self.verdict(self.answer(0), deflation=pin), "skew")
        self.values, vectors = la.eigh(self.pencil.A[1:, 1:].toarray(), self.pencil.B[1:, 1:].toarray())
        self.vectors = basis @ vectors
        self.assertIsNone(self.verdict(self.answer(0, 1, 2), nev=3, deflation=pin))
        self.assertEqual(self.verdict(self.answer(0, 2, 3), nev=3, deflation=pin), "wrong")

    def test_outcomes(self):
        for kind, change in (("stalled", {"reason": -1}), ("refused", {"refusal": "No"}), ("slow", {"steps": 151})):
            self.assertEqual(self.verdict(replace(self.answer(0), **change)), kind)
