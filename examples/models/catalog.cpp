#include "models/catalog.hpp"

#include <charconv>
#include <cmath>
#include <memory>

#include "io/program.hpp"
#include "models/permeability.hpp"
#include "models/structures.hpp"
#include "parallel/collective.hpp"

namespace gamblet::models {
namespace {

// The number that SplitMix64 gives at this place in its sequence, in [0, 1): the same on any partition.
double uniform(std::uint64_t place) {
  std::uint64_t bits = (place + 1) * 0x9E3779B97F4A7C15ULL;
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL;
  return static_cast<double>((bits ^ bits >> 31) >> 11) * 0x1p-53;
}

// Where an element's centre lies, from 0 to 1.
double centre(PetscInt element, PetscInt n) {
  return (static_cast<double>(element) + 0.5) / static_cast<double>(n + 1);
}

// Which of some equal cells holds that centre.
int cell_of(PetscInt element, PetscInt n, PetscInt cells) {
  return static_cast<int>(centre(element, n) * static_cast<double>(cells));
}

Coefficient coin_tosses(PetscInt n, int dimension, PetscInt cells, double chance, double heads, double tails) {
  return [=](const Index& element) {
    std::uint64_t place = 0;
    for (int d = dimension - 1; d >= 0; --d) place = place * cells + cell_of(element[d], n, cells);
    return uniform(place) < chance ? heads : tails;
  };
}

// Channels follow the zero set of a random sum of waves, and each element has some noise of its own.
Coefficient channels(PetscInt n, int dimension) {
  const Coefficient noise = coin_tosses(n, dimension, n + 1, 0.5, 4, 0.25);
  return [=](const Index& element) {
    constexpr int kWaves = 12;
    double height = 0;
    for (std::uint64_t wave = 0; wave < kWaves; ++wave) {
      double phase = 2 * PETSC_PI * uniform(4 * wave);
      for (int d = 0; d < dimension; ++d) phase += 50 * (uniform(4 * wave + 1 + d) - 0.5) * centre(element[d], n);
      height += std::cos(phase);
    }
    return noise(element) * (std::abs(height) < 0.5 ? 1e3 : std::pow(10.0, -std::min(std::abs(height), 4.0) / 2));
  };
}

std::shared_ptr<const Permeability> load_permeability(const std::string& path) {
  require(!path.empty(), PETSC_ERR_USER_INPUT, "this problem needs the permeability of SPE10: give -spe10 FILE");
  auto field = std::make_shared<Permeability>();
  on_first_rank(PETSC_COMM_WORLD, [&] { *field = read_permeability(path); });
  field->values.resize(global_max(PETSC_COMM_WORLD, static_cast<int>(field->values.size())));
  broadcast(PETSC_COMM_WORLD, field->values.data(), static_cast<std::ptrdiff_t>(field->values.size()));
  return field;
}

int positive_number(const std::string& digits, const std::string& problem) {
  int number = 0;
  const char* end = digits.data() + digits.size();
  require(std::from_chars(digits.data(), end, number).ptr == end && number > 0, PETSC_ERR_USER_INPUT, "-problem ",
          problem, " is not of the form NAME:N with positive numbers; -help lists the names");
  return number;
}

// The first rows of a layer's cells, stretched over the square.
Model spe10_layer(int layer, int rows, PetscInt n, const std::string& path) {
  require(layer <= kSpe10Cells[2], PETSC_ERR_USER_INPUT, "SPE10 has ", kSpe10Cells[2], " layers, not ", layer);
  const auto field = load_permeability(path);
  return finite_elements(2, n, [=](const Index& e) {
    return field->at(0, cell_of(e[0], n, kSpe10Cells[0]), cell_of(e[1], n, rows), std::min(layer, field->layers()) - 1);
  });
}

Model spe10_volume(int layers, const std::string& path) {
  const auto field = load_permeability(path);
  require(layers <= field->layers(), PETSC_ERR_USER_INPUT, path, " has ", field->layers(), " layers, not ", layers);
  const auto component = [=](int d) -> Coefficient {
    return [=](const Index& c) {
      return field->at(d, static_cast<int>(c[0]), static_cast<int>(c[1]),
                       field->layers() - layers + static_cast<int>(c[2]));
    };
  };
  return finite_volumes({kSpe10Cells[0], kSpe10Cells[1], layers}, {20, 10, 2},
                        {component(0), component(1), component(2)});
}

}  // namespace

Model make_model(const std::string& name_and_size, const std::string& spe10_path) {
  const std::string name = name_and_size.substr(0, name_and_size.find(':'));
  const int n = positive_number(name_and_size.substr(name_and_size.find(':') + 1), name_and_size);
  const int dimension = name.find("3d") != std::string::npos ? 3 : 2;
  const Coefficient one = [](const Index& /*element*/) { return 1.0; };
  if (name == "channels" || name == "channels3d") return finite_elements(dimension, n, channels(n, dimension));
  if (name == "laplace" || name == "laplace3d") return finite_elements(dimension, n, one);
  if (name == "checker") return finite_elements(2, n, coin_tosses(n, 2, 128, 0.5, 20, 0.05));
  if (name == "checkerfine" || name == "checker3d")
    return finite_elements(dimension, n, coin_tosses(n, dimension, n + 1, 0.5, 20, 0.05));
  if (name == "inclusions") return finite_elements(2, n, coin_tosses(n, 2, n + 1, 0.1, 1e6, 1));
  if (name == "anderson") return finite_elements(2, n, one, coin_tosses(n, 2, 200, 0.5, 1e4, 1));
  if (name == "plate") return clamped_plate(n);
  if (name == "frame") return frame(n);
  if (name == "angle" || name == "bar" || name == "sheet") return solid(PartNodes(named_part(name, n)));
  if (name == "paper") return spe10_layer(1, kSpe10Cells[0], n, spe10_path);
  if (name == "spe3d") return spe10_volume(n, spe10_path);
  require(name.rfind("spe10_", 0) == 0, PETSC_ERR_USER_INPUT, "there is no problem '", name,
          "'; -help lists the names");
  return spe10_layer(positive_number(name.substr(name.find('_') + 1), name_and_size), kSpe10Cells[1], n, spe10_path);
}

}  // namespace gamblet::models
