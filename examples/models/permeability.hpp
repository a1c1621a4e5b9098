// The permeability of model 2 of the Tenth SPE Comparative Solution Project (Christie and Blunt).
#pragma once

#include <array>
#include <string>
#include <vector>

namespace gamblet::models {

inline constexpr std::array<int, 3> kSpe10Cells = {60, 220, 85};

// One layer, all layers of kx, or the standard spe_perm.dat with kx, ky and kz; x runs fastest.
struct Permeability {
  std::vector<double> values;

  int layers() const;
  // Without ky and kz, the medium is isotropic. Layers count from 0.
  double at(int component, int x, int y, int layer) const;
};

// Throws an InputError that names the line and the cause.
Permeability read_permeability(const std::string& path);

}  // namespace gamblet::models
