// The events that -log_view shows.
#pragma once

#include <cstdint>

#include "parallel/compat.hpp"

namespace gamblet {

enum class Event : std::uint8_t {
  kImport,
  kCells,
  kGamblets,
  kGalerkin,
  kSmoothers,
  kCycle,
  kResidual,
  kGram,
  kRitz,
  kUpdate,
  kPrediction,
  kFactor,
  kDirectSolve,
};

// Logs the time from its construction to its destruction.
class Timed {
 public:
  explicit Timed(Event event);
  ~Timed();
  Timed(const Timed&) = delete;
  Timed& operator=(const Timed&) = delete;

 private:
  PetscLogEvent event_;
};

// For -citations.
void cite_the_paper();

// Counts multiply-adds towards the events that are running.
void log_multiply_adds(double count);

}  // namespace gamblet
