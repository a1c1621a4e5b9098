// Which eigenvalues a program asks for, and the refusal of those that are out of reach.
#pragma once

#include <cstdint>
#include <string>

#include "parallel/error.hpp"

namespace gamblet {

struct Which {
  enum class Kind : std::uint8_t { kLowest, kHighest, kLargestMagnitude, kNearest, kInterval };

  Kind kind = Kind::kLowest;
  double low = 0;   // the ends of the interval,
  double high = 0;  // or the target twice
  int ranks = 1;    // that a remedy must work on

  bool is_interval() const { return kind == Kind::kInterval; }
  bool names_a_place() const { return kind == Kind::kNearest || is_interval(); }
  // Eigenvalues are wanted in the order of this.
  double distance(double eigenvalue) const;
  bool admits(double eigenvalue, double uncertainty) const {
    return !is_interval() || (eigenvalue + uncertainty >= low && eigenvalue - uncertainty <= high);
  }
  // The options that make Krylov-Schur answer it, wherever in the spectrum it lies.
  std::string remedy() const;

  bool operator==(const Which& other) const { return kind == other.kind && low == other.low && high == other.high; }
};

// The options for SLEPc's default solver with no inversion. It must still solve with B, on any number of ranks.
std::string plain_krylov_schur();

// For a sound problem that multilevel correction would answer badly or not at all. The options are those that do.
class Refusal : public Error {
 public:
  enum class Cause : std::uint8_t { kOther, kInterior, kNoLowerEnd, kIndefiniteMass };

  explicit Refusal(const std::string& reason, const std::string& options = plain_krylov_schur(),
                   Cause cause = Cause::kOther)
      : Error(PETSC_ERR_SUP, reason + "; use " + options), length_(reason.size()), cause_(cause) {}

  std::string reason() const { return {what(), length_}; }
  Cause cause() const { return cause_; }

 private:
  std::size_t length_;
  Cause cause_;
};

}  // namespace gamblet
