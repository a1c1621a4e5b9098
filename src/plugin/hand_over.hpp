// What multilevel correction refuses goes to Krylov-Schur, with what the program had set up or with shift-and-invert.
#pragma once

#include <tuple>

#include "eigen/which.hpp"
#include "parallel/convert.hpp"
#include "plugin/krylov_schur.hpp"
#include "plugin/takeover.hpp"

namespace gamblet {

// All members but the accessors are collective.
class HandOver {
 public:
  HandOver(EPS eps, Takeover& takeover) : eps_(eps), takeover_(takeover), solver_(eps) {}

  KrylovSchur& solver() { return solver_; }
  bool is_on() const { return !reason_.empty(); }
  const std::string& reason() const { return reason_; }

  // Throws for input that is broken, rather than unsuitable.
  void begin(const Refusal& refusal);
  // Whether it is on, and the program has changed nothing that could make a difference.
  bool still_holds() const;
  void set_up();
  void end();

 private:
  using Terms = std::tuple<Fingerprint, Fingerprint, Fingerprint, Fingerprint, EPSWhich, Scalar, double, double,
                           EPSProblemType, std::string, PC, std::string, std::string>;

  Terms present_terms() const;
  void invert_at(Scalar target, double scale);

  EPS eps_;
  Takeover& takeover_;
  KrylovSchur solver_;
  std::string reason_;
  Terms terms_;
};

}  // namespace gamblet
