#include "models/permeability.hpp"

#include "io/text_file.hpp"
#include "parallel/error.hpp"

namespace gamblet::models {
namespace {

constexpr std::size_t kLayer = std::size_t{kSpe10Cells[0]} * kSpe10Cells[1];
constexpr std::size_t kComponent = kLayer * kSpe10Cells[2];

}  // namespace

int Permeability::layers() const {
  return values.size() == kLayer ? 1 : kSpe10Cells[2];
}

double Permeability::at(int component, int x, int y, int layer) const {
  const std::size_t first = values.size() > kComponent ? component * kComponent : 0;
  return values[first + layer * kLayer + static_cast<std::size_t>(y) * kSpe10Cells[0] + x];
}

Permeability read_permeability(const std::string& path) {
  TextFile file{ByteFile(path)};
  Permeability result;
  std::vector<double>& values = result.values;
  while (file.next_line("%#")) {
    for (const std::string_view word : file.words()) {
      if (values.size() == 3 * kComponent)
        file.fail(text("there are more than the ", 3 * kComponent, " numbers of SPE10"));
      values.push_back(file.number(word));
      if (values.back() <= 0) file.fail("the permeability " + in_quotes(word) + " is not positive");
    }
  }
  if (values.size() != kLayer && values.size() != kComponent && values.size() != 3 * kComponent)
    file.fail(text("the file ends after ", values.size(), " numbers, but one layer of SPE10 has ", kLayer,
                   ", all layers have ", kComponent, ", and spe_perm.dat has ", 3 * kComponent));
  return result;
}

}  // namespace gamblet::models
