#include "io/petsc_binary.hpp"

#include <petscmat.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "parallel/error.hpp"

namespace gamblet {
namespace {

constexpr std::int64_t kDenseFormat = -1;
constexpr const char* kCutShort = "the file ends before all that its header promises";

struct ScalarType {
  const char* name;
  std::size_t parts;
  std::size_t width;  // of each

  std::size_t size() const { return parts * width; }
};

// By size, and for each size the likelier first.
constexpr std::array<ScalarType, 6> kScalarTypes{{{"real-float32", 1, 4},
                                                  {"real-float64", 1, 8},
                                                  {"complex-float32", 2, 4},
                                                  {"complex-float64", 2, 8},
                                                  {"real-float128", 1, 16},
                                                  {"complex-float128", 2, 16}}};

std::int64_t big_endian(std::string_view bytes) {
  std::uint64_t bits = 0;
  for (const char byte : bytes) bits = bits << 8 | static_cast<unsigned char>(byte);
  return bytes.size() == 4 ? static_cast<std::int32_t>(bits) : static_cast<std::int64_t>(bits);
}

// An IEEE number of 4, 8 or 16 bytes.
double real_number(std::string_view bytes) {
  const auto bits = static_cast<std::uint64_t>(big_endian(bytes.substr(0, 8)));
  if (bytes.size() == 16) {
    const int exponent = static_cast<int>(bits >> 48 & 0x7FFF);
    const auto low = static_cast<std::uint64_t>(big_endian(bytes.substr(8)));
    const double significand =
        1 + std::ldexp(static_cast<double>(bits << 16 >> 16), -48) + std::ldexp(static_cast<double>(low), -112);
    return std::ldexp(bits >> 63 != 0 ? -significand : significand, exponent - 16383);
  }
  return bytes.size() == 8 ? same_bits<double>(bits) : same_bits<float>(static_cast<std::uint32_t>(bits));
}

// The width of the indices, if an object starts here. All class numbers lie close to that of a matrix.
std::optional<std::size_t> index_width(ByteFile& bytes) {
  for (const std::size_t width : {4, 8}) {
    const std::int64_t id = big_endian(bytes.peek(width));
    if (id > MAT_FILE_CLASSID - 16 && id < MAT_FILE_CLASSID + 16) return width;
  }
  return std::nullopt;
}

class BinaryReader {
 public:
  explicit BinaryReader(ByteFile bytes) : bytes_(std::move(bytes)), width_(index_width(bytes_).value_or(4)) {}

  Entries read(const std::string& scalar_type) {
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

    const ScalarType& type = read_numbers(count, scalar_type, matrix.assumptions);
    for (std::int64_t p = 0; p < count; ++p) {
      const auto part = [&](std::size_t k) {
        return real_number(std::string_view(numbers_).substr(p * type.size() + k * type.width, type.width));
      };
      const std::complex<double> x(part(0), type.parts > 1 ? part(1) : 0.0);
      const auto [i, j] = is_dense ? std::pair(p / n, p % n) : places[p];
      const auto refuse = [&](const char* cause) {
        fail(text(cause, " (read as ", type.name, "; -scalar_type names another)"));
      };
      if (!std::isfinite(x.real()) || !std::isfinite(x.imag())) refuse("an entry is NaN or Inf");
      if (!matrix.add(i, j, x)) refuse(kComplexEntryMessage);
    }
    if (!is_dense && matrix.complete_triangle())
      matrix.assumptions.emplace_back("has one triangle, as SBAIJ saves it, and is taken to be symmetric");
    return matrix;
  }

 private:
  using Places = std::vector<std::pair<std::int64_t, std::int64_t>>;

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(bytes_.path() + ": " + cause); }

  std::int64_t next(std::size_t width) {
    const std::string_view word = bytes_.peek(width);
    if (word.size() < width) fail(kCutShort);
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

  // The numbers are followed by the end of the file, or by another object.
  const ScalarType& read_numbers(std::int64_t count, const std::string& name, std::vector<std::string>& assumptions) {
    for (auto type = kScalarTypes.begin(); type != kScalarTypes.end(); ++type) {
      if (!name.empty() && name != type->name) continue;
      while (static_cast<std::int64_t>(numbers_.size() / type->size()) < count) {
        const int byte = bytes_.next();
        if (byte == ByteFile::kEnd) fail(kCutShort);
        numbers_.push_back(static_cast<char>(byte));
      }
      if (!bytes_.peek(1).empty() && !index_width(bytes_)) continue;
      const auto next = type + 1;
      if (name.empty() && count > 0 && next != kScalarTypes.end() && next->size() == type->size())
        assumptions.push_back(
            text("is read as ", type->name, "; if it is ", next->name, ", add -scalar_type ", next->name));
      // A file in double precision that is cut in the middle of its numbers has just this size.
      if (name.empty() && count > 0 && type == kScalarTypes.begin())
        assumptions.push_back(text("is read as ", type->name, ", by its size"));
      return *type;
    }
    fail(text("its size does not fit ", name.empty() ? "any scalar type" : name));
  }

  ByteFile bytes_;
  std::size_t width_;
  std::string numbers_;
};

}  // namespace

bool is_petsc_binary(ByteFile& bytes) {
  return index_width(bytes).has_value();
}

Entries read_petsc_binary(ByteFile bytes, const std::string& scalar_type) {
  std::string names;
  for (const ScalarType& type : kScalarTypes) names += text(names.empty() ? "" : ", ", type.name);
  const auto is_named = [&](const ScalarType& type) { return scalar_type == type.name; };
  if (!scalar_type.empty() && std::none_of(kScalarTypes.begin(), kScalarTypes.end(), is_named))
    throw InputError(text("-scalar_type takes ", names, "; not '", scalar_type, "'"));
  return BinaryReader(std::move(bytes)).read(scalar_type);
}

}  // namespace gamblet
