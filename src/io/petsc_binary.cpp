#include "io/petsc_binary.hpp"

#include <petscmat.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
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
    if (!is_dense) places_ = read_places(m, n, stored);
    columns_ = n;
    count_ = is_dense ? m * n : stored;

    const ScalarType& likeliest = read_numbers(scalar_type);
    const ScalarType& type = scalar_type.empty() ? type_by_content(likeliest, matrix.assumptions) : likeliest;
    for (std::int64_t p = 0; p < count_; ++p) {
      const std::complex<double> x = value(type, p);
      const auto [i, j] = place(p);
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
  const ScalarType& read_numbers(const std::string& name) {
    for (const ScalarType& type : kScalarTypes) {
      if (!name.empty() && name != type.name) continue;
      while (static_cast<std::int64_t>(numbers_.size() / type.size()) < count_) {
        const int byte = bytes_.next();
        if (byte == ByteFile::kEnd) fail(kCutShort);
        numbers_.push_back(static_cast<char>(byte));
      }
      if (bytes_.peek(1).empty() || index_width(bytes_)) return type;
    }
    fail(text("its size does not fit ", name.empty() ? "any scalar type" : name));
  }

  Places::value_type place(std::int64_t p) const {
    return places_.empty() ? std::pair(p / columns_, p % columns_) : places_[p];
  }

  std::complex<double> value(const ScalarType& type, std::int64_t p) const {
    const auto part = [&](std::size_t k) {
      return real_number(std::string_view(numbers_).substr(p * type.size() + k * type.width, type.width));
    };
    return {part(0), type.parts > 1 ? part(1) : 0.0};
  }

  // The last bits of a wide number, read as an imaginary part, have any magnitude.
  bool is_plausible(const ScalarType& type) const {
    double real = 0;
    double imaginary = 0;
    for (std::int64_t p = 0; p < count_; ++p) {
      const std::complex<double> x = value(type, p);
      if (!std::isfinite(x.real()) || !std::isfinite(x.imag())) return false;
      real = std::max(real, std::abs(x.real()));
      imaginary = std::max(imaginary, std::abs(x.imag()));
    }
    return real == 0 || imaginary < 1e7 * real;
  }

  // The entries that differ from the conjugate of a stored mirror image by more than rounding, in either reading.
  std::array<std::int64_t, 2> unhermitian_entries(const std::array<ScalarType, 2>& types) const {
    const auto edge = [&](std::int64_t p) -> Places::value_type {
      const auto [i, j] = place(p);
      return std::minmax(i, j);
    };
    std::vector<std::int64_t> order(count_);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](std::int64_t p, std::int64_t q) { return edge(p) < edge(q); });
    std::array<std::int64_t, 2> counts{};
    for (std::int64_t k = 0; k < count_; ++k) {
      const std::int64_t p = order[k];
      const std::int64_t mirror = edge(p).first == edge(p).second ? p : order[k + 1 < count_ ? k + 1 : 0];
      if (place(mirror) != std::pair(place(p).second, place(p).first)) continue;
      for (const int t : {0, 1}) {
        const double rounding = types[t].width == 4 ? 1e-5 : 1e-10;
        const std::complex<double> x = value(types[t], p);
        if (!(std::abs(x - std::conj(value(types[t], mirror))) <= rounding * std::abs(x))) ++counts[t];
      }
    }
    return counts;
  }

  // Where two types have the same size, as a rule only one reading is Hermitian.
  const ScalarType& type_by_content(const ScalarType& likeliest, std::vector<std::string>& assumptions) const {
    if (count_ == 0) return likeliest;
    // A file in double precision that is cut in the middle of its numbers has just this size.
    if (&likeliest == kScalarTypes.data()) assumptions.push_back(text("is read as ", likeliest.name, ", by its size"));
    const auto is_rival = [&](const ScalarType& type) {
      return &type != &likeliest && type.size() == likeliest.size();
    };
    const auto* const rival = std::find_if(kScalarTypes.begin(), kScalarTypes.end(), is_rival);
    if (rival == kScalarTypes.end() || !is_plausible(*rival)) return likeliest;
    const auto [own, others] = unhermitian_entries({likeliest, *rival});
    if (10 * others < own) return *rival;
    if (others <= own)
      assumptions.push_back(
          text("is read as ", likeliest.name, "; if it is ", rival->name, ", add -scalar_type ", rival->name));
    return likeliest;
  }

  ByteFile bytes_;
  std::size_t width_;
  Places places_;  // none in a dense matrix
  std::int64_t columns_ = 1;
  std::int64_t count_ = 0;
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
