// From a program's question to the one that the iteration answers: the first pairs, by rank, of a pencil whose B is
// positive semidefinite and whose stiffer matrix is bounded below.
#pragma once

#include <optional>

#include "eigen/options.hpp"
#include "eigen/question.hpp"
#include "parallel/symmetry.hpp"

namespace gamblet {

// Thrown by all ranks together. Where the question names a place, another translation may still serve.
class IndefiniteMass : public Error {
 public:
  IndefiniteMass();
};

// The inner pencil is (sign_a A, sign_b B), or those two swapped. Its eigenvalues are called values here.
struct Translation {
  Question question;
  double sign_a = 1;
  double sign_b = 1;
  bool is_swapped = false;
  Form form = {};

  double eigenvalue(double value) const { return sign_a * sign_b * (is_swapped ? 1 / value : value); }
  // What gives an inner eigenvector unit norm in the program's B.
  double vector_scale(double value) const { return is_swapped ? 1 / std::sqrt(std::abs(value)) : 1.0; }
  // The inner pencil's shift for one that the program has suggested.
  double shift(double suggested) const;

  // Between these ranks lie the values that the target or interval stands for.
  double near_rank() const;
  double far_rank() const;
  // No eigenvalue has a smaller distance than this, if its value has at least the given rank. For an interval, it is
  // positive once none can lie inside.
  double horizon(double rank) const;
};

// Collective. Chooses the translation, and turns the matrices into the inner pencil. An absent one is a shell or the
// identity, and keeps its sign. So do the lone rows.
Translation translate(const Question& question, std::optional<Matrix>& a, std::optional<Matrix>& b,
                      const RowFlags& lone, bool mass_is_indefinite);

// Collective. Negates the coupled rows, if most have a negative diagonal.
void orient(Matrix& a);

}  // namespace gamblet
