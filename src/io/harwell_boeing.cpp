#include "io/harwell_boeing.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "parallel/error.hpp"

namespace gamblet {
namespace {

// From a format such as (16I5) or (1P,4D20.12).
struct Fields {
  std::int64_t count = 1;  // in a line
  std::int64_t width = 0;
  std::int64_t decimals = 0;  // of numbers that have no point
  std::int64_t scale = 0;     // the power of ten on numbers that have no exponent
};

class HarwellBoeingReader {
 public:
  explicit HarwellBoeingReader(TextFile file) : file_(std::move(file)) {}

  Entries read() {
    read_header();
    std::vector<std::int64_t> starts;
    read_fields(formats_[0], matrix_.columns + 1, "column starts", [&](std::string_view field) {
      const std::int64_t start = file_.whole_number(field);
      const bool is_last = static_cast<std::int64_t>(starts.size()) == matrix_.columns;
      if (starts.empty() ? start != 1 : start < starts.back() || (is_last && start != stored_ + 1))
        file_.fail(text("the column starts must ascend from 1 to ", stored_ + 1, ", but one is ", start));
      starts.push_back(start);
    });
    std::vector<std::int64_t> rows;
    read_fields(formats_[1], stored_, "row indices", [&](std::string_view field) {
      rows.push_back(file_.whole_number(field));
      if (rows.back() < 1 || rows.back() > matrix_.rows)
        file_.fail(text("the index ", rows.back(), " is not between 1 and ", matrix_.rows));
    });
    const std::vector<double> numbers = parts_ > 0 ? read_values() : std::vector<double>();
    for (std::int64_t j = 0; j < matrix_.columns; ++j)
      for (std::int64_t p = starts[j] - 1; p < starts[j + 1] - 1; ++p)
        add(rows[p] - 1, j, {parts_ > 0 ? numbers[parts_ * p] : 1.0, parts_ > 1 ? numbers[2 * p + 1] : 0.0});
    return std::move(matrix_);
  }

 private:
  void next_line(const char* content) {
    if (!file_.next_line("")) file_.fail(text("the file ends before all of its ", content));
  }

  void read_header() {
    file_.next_whole_line();
    next_line("header");
    const bool has_loads = file_.words().size() > 4 && file_.whole_number(file_.words()[4]) > 0;
    next_line("header");
    if (file_.words().size() < 4) file_.fail("the line needs the type, and the numbers of rows, columns and entries");
    const std::string type = lower_case(file_.words()[0]);
    if (type.size() != 3 || type[2] != 'a') file_.fail("the matrix is stored as elements; it must be assembled");
    if (type[1] == 'z') file_.fail("the matrix is skew-symmetric");
    parts_ = type[0] == 'p' || type[0] == 'q' ? 0 : 1 + (type[0] == 'c' ? 1 : 0);
    symmetry_ = type[1];
    const std::int64_t m = matrix_.rows = file_.whole_number(file_.words()[1]);
    const std::int64_t n = matrix_.columns = file_.whole_number(file_.words()[2]);
    stored_ = file_.whole_number(file_.words()[3]);
    if (!Entries::is_valid_size(m) || !Entries::is_valid_size(n) || stored_ < 0 || stored_ > std::int64_t{1} << 53 ||
        !Entries::is_in_proportion(m, stored_))
      file_.fail(text("the size ", m, " x ", n, " with ", stored_, " entries is out of range"));
    if (is_triangle() && m != n) file_.fail(text("a symmetric matrix cannot be ", m, " x ", n));
    next_line("header");
    read_formats();
    if (has_loads) next_line("header");
  }

  void read_formats() {
    const std::string line = lower_case(file_.whole_line());
    for (std::size_t p = 0; (p = line.find('(', p)) != std::string::npos; p = line.find(')', p)) {
      Fields fields;
      for (const char* next = &line[p + 1]; *next != 0 && *next != ')' && fields.width == 0;) {
        char* end = nullptr;
        const std::int64_t number = std::strtol(next, &end, 10);
        if (*end == 'p') fields.scale = number;
        if (std::string_view("idefg").find(*end) != std::string_view::npos) {
          fields.count = end == next ? fields.count : number;
          char* point = nullptr;
          fields.width = std::strtol(end + (end[1] == 's' ? 2 : 1), &point, 10);
          if (*point == '.' && *end != 'i') fields.decimals = std::strtol(point + 1, nullptr, 10);
        }
        if (*end == '(' && end != next) fields.count = number;
        next = *end == 0 || *end == ')' ? end : end + 1;
      }
      if (std::min(fields.count, fields.width) < 1 || std::min(fields.decimals, fields.scale + 200) < 0 ||
          std::max({fields.count, fields.width, fields.decimals, fields.scale}) > 200)
        break;
      formats_.push_back(fields);
    }
    if (formats_.size() < (parts_ > 0 ? 3U : 2U))
      file_.fail(
          "the line needs a Fortran format such as (16I5) for each of the column starts, row indices and values");
  }

  // Fields may touch each other. Where they do not, writers are often loose with their widths. Returns whether all end
  // where the format says.
  template <class Take>
  bool read_fields(Fields fields, std::int64_t count, const char* content, Take take) {
    const auto lacks_exponent = [](std::string_view word) { return word.find_last_of("deDE") == word.size() - 1; };
    bool is_aligned = true;
    while (count > 0) {
      next_line(content);
      const std::int64_t here = std::min(fields.count, count);
      const std::string_view line = file_.whole_line();
      const std::vector<std::string_view>& words = file_.words();
      const bool is_parted =
          static_cast<std::int64_t>(words.size()) == here && std::none_of(words.begin(), words.end(), lacks_exponent);
      for (std::int64_t k = 0; k < here; ++k, --count) {
        const std::size_t start = std::min<std::size_t>(k * fields.width, line.size());
        const std::string_view field = is_parted ? words[k] : trimmed(line.substr(start, fields.width));
        if (field.empty())
          file_.fail(text("the line needs ", here, " ", content, ", each ", fields.width, " characters wide"));
        is_aligned = is_aligned && field.data() + field.size() - line.data() == (k + 1) * fields.width;
        take(field);
      }
    }
    return is_aligned;
  }

  // Fortran implies a point before the last digits of a number that has none. A writer that ignores the format's widths
  // does not mean that.
  std::vector<double> read_values() {
    const Fields fields = formats_[2];
    std::vector<double> numbers;
    std::vector<std::size_t> without_point;
    const bool is_aligned = read_fields(fields, parts_ * stored_, "values", [&](std::string_view field) {
      const bool has_exponent = field.find_first_of("deDE+-", 1) != std::string_view::npos;
      numbers.push_back(file_.fortran_number(field));
      if (fields.scale != 0 && !has_exponent) numbers.back() = file_.number(text(field, 'e', -fields.scale));
      if (fields.decimals > 0 && numbers.back() != 0 && field.find('.') == std::string_view::npos)
        without_point.push_back(numbers.size() - 1);
    });
    if (!is_aligned || without_point.empty()) return numbers;
    for (const std::size_t k : without_point) numbers[k] /= std::pow(10.0, fields.decimals);
    matrix_.assumptions.push_back(text("has numbers with no point, which its format divides by 1e", fields.decimals));
    return numbers;
  }

  bool is_triangle() const { return symmetry_ == 's' || symmetry_ == 'h'; }

  void add(std::int64_t i, std::int64_t j, std::complex<double> x) {
    if (!matrix_.add(i, j, x)) file_.fail(3, kComplexEntryMessage);
    if (!is_triangle() || i == j) return;
    (i > j ? has_lower_ : has_upper_) = true;
    if (has_lower_ && has_upper_)
      file_.fail(3, "the type says that one triangle is stored, but there are entries in both");
    matrix_.add(j, i, symmetry_ == 'h' ? std::conj(x) : x);
  }

  TextFile file_;
  Entries matrix_;
  std::int64_t stored_ = 0;
  int parts_ = 1;  // of a value
  char symmetry_ = 'u';
  std::vector<Fields> formats_;
  bool has_lower_ = false;
  bool has_upper_ = false;
};

}  // namespace

// The third line starts with the type, such as RSA, and the fourth has the formats.
bool is_harwell_boeing(TextFile& file) {
  std::string type = lower_case(file.peek_line(2));
  type.erase(0, type.find_first_not_of(" \t"));
  const auto is_among = [&](std::size_t k, std::string_view letters) {
    return letters.find(type[k]) != std::string_view::npos;
  };
  return type.size() > 3 && is_among(0, "rcipq") && is_among(1, "suhzr") && is_among(2, "ae") && is_among(3, " \t") &&
         file.peek_line(3).find('(') != std::string::npos;
}

Entries read_harwell_boeing(TextFile file) {
  return HarwellBoeingReader(std::move(file)).read();
}

}  // namespace gamblet
