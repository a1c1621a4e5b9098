#include "io/petsc_binary.hpp"

#include <petscmat.h>

#include <cmath>
#include <cstring>
#include <optional>

#include "parallel/error.hpp"

namespace gamblet {
namespace {

constexpr std::int64_t kDenseFormat = -1;

std::int64_t big_endian(std::string_view bytes) {
  std::uint64_t bits = 0;
  for (const char byte : bytes) bits = bits << 8 | static_cast<unsigned char>(byte);
  return bytes.size() == 4 ? static_cast<std::int32_t>(bits) : static_cast<std::int64_t>(bits);
}

// The width of the indices, if an object starts here. All class numbers lie close to that of a matrix.
std::optional<std::size_t> index_width(ByteFile& bytes) {
  for (const std::size_t width : {4, 8}) {
    const std::int64_t id = big_endian(bytes.peek(width));
    if (id > MAT_FILE_CLASSID - 16 && id < MAT_FILE_CLASSID + 16) return width;
  }
  return std::nullopt;
}

class Reader {
 public:
  explicit Reader(ByteFile bytes) : bytes_(std::move(bytes)), width_(index_width(bytes_).value_or(4)) {}

  Entries read() {
    if (next(width_) != MAT_FILE_CLASSID) fail("the first object in this PETSc binary file is not a matrix");
    Entries matrix;
    const std::int64_t m = matrix.rows = next(width_);
    const std::int64_t n = matrix.columns = next(width_);
    const std::int64_t stored = next(width_);
    const bool is_dense = stored == kDenseFormat;
    if (!Entries::is_valid_size(m) || !Entries::is_valid_size(n) || (is_dense && m > (std::int64_t{1} << 61) / n))
      fail(text("the size ", m, " x ", n, " is out of range"));
    const std::vector<std::pair<std::int64_t, std::int64_t>> places = is_dense ? Places() : read_places(m, n, stored);
    const std::int64_t count = is_dense ? m * n : stored;

    // The header does not tell real from complex: a real matrix is followed by the end, or by another object.
    std::vector<double> numbers;
    read_numbers(count, numbers);
    const bool is_complex = !bytes_.peek(1).empty() && !index_width(bytes_);
    if (is_complex) read_numbers(count, numbers);
    for (std::int64_t p = 0; p < count; ++p) {
      const std::complex<double> x = is_complex ? std::complex(numbers[2 * p], numbers[2 * p + 1]) : numbers[p];
      const auto [i, j] = is_dense ? std::pair(p / n, p % n) : places[p];
      if (!matrix.add(i, j, x)) fail(kComplexEntryMessage);
    }
    return matrix;
  }

 private:
  using Places = std::vector<std::pair<std::int64_t, std::int64_t>>;

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(bytes_.path() + ": " + cause); }

  std::int64_t next(std::size_t width) {
    const std::string_view word = bytes_.peek(width);
    if (word.size() < width) fail("the file ends before all that its header promises");
    const std::int64_t value = big_endian(word);
    for (std::size_t k = 0; k < width; ++k) bytes_.next();
    return value;
  }

  Places read_places(std::int64_t rows, std::int64_t columns, std::int64_t stored) {
    std::vector<std::int64_t> lengths;
    std::int64_t left = stored;
    for (std::int64_t i = 0; i < rows; ++i) {
      lengths.push_back(next(width_));
      if (lengths.back() < 0 || lengths.back() > left)
        fail(text("row ", i, " has the impossible length ", lengths.back()));
      left -= lengths.back();
    }
    if (left != 0) fail(text("the rows have ", stored - left, " entries, but the header gives ", stored));
    Places places;
    for (std::int64_t i = 0; i < rows; ++i) {
      for (std::int64_t k = 0; k < lengths[i]; ++k) {
        const std::int64_t j = next(width_);
        if (j < 0 || j >= columns) fail(text("row ", i, " has the column ", j, ", which is out of range"));
        places.emplace_back(i, j);
      }
    }
    return places;
  }

  void read_numbers(std::int64_t count, std::vector<double>& numbers) {
    for (std::int64_t p = 0; p < count; ++p) {
      const std::int64_t bits = next(sizeof bits);
      std::memcpy(&numbers.emplace_back(), &bits, sizeof bits);
      if (!std::isfinite(numbers.back())) fail("an entry is NaN or Inf");
    }
  }

  ByteFile bytes_;
  std::size_t width_;
};

}  // namespace

bool is_petsc_binary(ByteFile& bytes) {
  return index_width(bytes).has_value();
}

Entries read_petsc_binary(ByteFile bytes) {
  return Reader(std::move(bytes)).read();
}

}  // namespace gamblet
