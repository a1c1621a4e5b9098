// Which eigenvalues a program asks for.
#pragma once

#include <cstdint>
#include <string>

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

}  // namespace gamblet
