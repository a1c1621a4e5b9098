// A Chebyshev polynomial in D^-1 A as the corrector, where D is B lumped. It needs no levels, and suits a spectrum that
// is narrow against the gaps at its lower end.
#pragma once

#include "eigen/corrector/corrector.hpp"
#include "eigen/reduction/problem.hpp"
#include "multigrid/probe.hpp"

namespace gamblet {

// The problem must outlive it.
class PolynomialCorrector final : public Corrector {
 public:
  // Collective: whether it has entries and masses to work with.
  static bool can_serve(const Eigenproblem& problem);

  // Takes Lanczos steps until they have told so many pairs from the rest, but no more than the given number.
  PolynomialCorrector(const Eigenproblem& problem, int pairs, int most_steps);

  // Infinite if they have not. A solve takes a few times as many products.
  double steps_to_resolve() const { return steps_to_resolve_; }

  void apply(const Aim& aim, const Panel& r, Panel& w) override;
  void apply(const Aim& aim, const PanelOf<Single>& r, PanelOf<Single>& w) override;
  Abilities abilities() const override { return {shift_, false, 0, true, false}; }
  std::string description() const override { return text("a polynomial of degree ", degree_); }

 private:
  void find_spectrum(const Array<double>& masses, int pairs, int most_steps);
  template <class T>
  void run(const Aim& aim, const PanelOf<T>& r, PanelOf<T>& w);

  const Eigenproblem& problem_;
  double bottom_ = 0;  // the lowest value that has been seen
  double top_ = 0;
  double unit_ = 1;  // of the scaled matrix
  double shift_ = 0;
  double steps_to_resolve_ = kInfinity;
  int degree_ = 0;
  Array<double> scale_;    // D^-1/2, and zero on fixed rows
  Array<Single> entries_;  // of the scaled matrix
  PanelOf<Single> load_;
  PanelOf<Single> terms_[2];
};

}  // namespace gamblet
