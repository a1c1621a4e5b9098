#include "io/hypre.hpp"

#include <algorithm>
#include <filesystem>
#include <iomanip>

#include "parallel/error.hpp"

namespace gamblet {
namespace {

constexpr std::string_view kFirstPart = ".00000";

class HypreReader {
 public:
  void read_part(TextFile file) {
    if (!file.next_line("%#") || file.words().size() != 4)
      file.fail("the line needs the first and last row, and the first and last column");
    const std::int64_t first = file.whole_number(file.words()[0]);
    const std::int64_t last = file.whole_number(file.words()[1]);
    if (first == last + 1) return;
    if (matrix_.rows == 0) base_ = first == 1 ? 1 : 0;
    if (first != base_ + matrix_.rows)
      file.fail(text("the rows start at ", first, ", not at ", base_ + matrix_.rows,
                     "; name the first of hypre's files, ", "which ends in ", kFirstPart,
                     ", and keep those of one run beside it"));
    if (last < first || last >= std::numeric_limits<PetscInt>::max())
      file.fail(text("the row ", last, " is out of range"));
    matrix_.rows = last + 1 - base_;
    while (file.next_line("%#")) {
      if (file.words().size() != 3) file.fail("the line needs 3 numbers: row, column and value");
      const std::int64_t i = file.whole_number(file.words()[0]);
      const std::int64_t j = file.whole_number(file.words()[1]);
      if (i < first || i > last) file.fail(text("the row ", i, " is not between ", first, " and ", last));
      if (j < base_ || j >= std::numeric_limits<PetscInt>::max()) file.fail(text("the column ", j, " is out of range"));
      matrix_.add(i - base_, j - base_, file.number(file.words()[2]));
      matrix_.columns = std::max(matrix_.columns, j + 1 - base_);
    }
    // The format has no count, so this is what shows a file that was cut short.
    if (matrix_.row.empty() || *std::max_element(matrix_.row.begin(), matrix_.row.end()) < matrix_.rows - 1)
      matrix_.assumptions.push_back(text("has no entry in its row ", last, "; was a file cut short?"));
  }

  Entries finish(const std::string& path) {
    if (matrix_.columns > matrix_.rows)
      throw InputError(text(path, ": there are ", matrix_.rows, " rows, but entries in ", matrix_.columns,
                            " columns; is one of hypre's files missing?"));
    if (matrix_.rows == 0 || !Entries::is_in_proportion(matrix_.rows, static_cast<std::int64_t>(matrix_.value.size())))
      throw InputError(
          text(path, ": the size ", matrix_.rows, " with ", matrix_.value.size(), " entries is out of range"));
    matrix_.columns = matrix_.rows;
    return std::move(matrix_);
  }

 private:
  Entries matrix_;
  std::int64_t base_ = 0;
};

}  // namespace

// Triplets with four columns have as many in their second line.
bool is_hypre(TextFile& file) {
  std::vector<std::size_t> lengths;
  for (std::size_t k = 0; lengths.size() < 2 && file.has_line(k); ++k) {
    const std::string& line = file.peek_line(k);
    const std::string_view content = trimmed(std::string_view(line).substr(0, line.find_first_of("%#")));
    if (content.empty()) continue;
    if (lengths.empty() && content.find_first_not_of("-0123456789 \t") != std::string_view::npos) return false;
    lengths.push_back(words_of(content).size());
  }
  return lengths == std::vector<std::size_t>{4, 3};
}

std::vector<std::string> further_parts(const std::string& path) {
  const std::size_t place = path.rfind(kFirstPart);
  const std::string ending = place == std::string::npos ? "none" : path.substr(place + kFirstPart.size());
  std::vector<std::string> parts;
  for (std::error_code missing; ending.empty() || ending == ".gz";) {
    const std::string stem = text(path.substr(0, place), '.', std::setfill('0'), std::setw(5), parts.size() + 1);
    const std::string part = std::filesystem::exists(stem, missing) ? stem : stem + ".gz";
    if (!std::filesystem::exists(part, missing)) break;
    parts.push_back(part);
  }
  return parts;
}

Entries read_hypre(TextFile file, const std::string& path) {
  HypreReader reader;
  reader.read_part(std::move(file));
  for (const std::string& part : further_parts(path)) reader.read_part(TextFile(ByteFile(part)));
  return reader.finish(path);
}

}  // namespace gamblet
