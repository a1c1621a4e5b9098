#include "io/matrix_market.hpp"

#include <algorithm>
#include <initializer_list>

#include "parallel/error.hpp"

namespace gamblet {
namespace {

constexpr std::string_view kCommentMarks = "%#";

class MatrixMarketReader {
 public:
  explicit MatrixMarketReader(TextFile file) : file_(std::move(file)) {}

  Entries read() {
    read_banner();
    read_sizes();
    std::int64_t count = 0;
    for (; file_.next_line(kCommentMarks); ++count) {
      if (count == promised_) file_.fail(text("there are more entries than the ", promised_, " that the header gives"));
      is_array_ ? read_array_entry() : read_coordinate_entry();
    }
    if (count < promised_)
      file_.fail(
          text("the file ends after ", count, " entries, but its header on line ", size_line_, " gives ", promised_));
    if (!Entries::is_in_proportion(std::max(matrix_.rows, matrix_.columns), count))
      file_.fail(size_line_, text("the header gives ", matrix_.rows, " x ", matrix_.columns, ", far too large for ",
                                  count, " entries"));
    return std::move(matrix_);
  }

 private:
  std::string keyword(std::size_t place, std::initializer_list<std::string_view> known) const {
    std::string word = lower_case(file_.words()[place]);
    std::string choices;
    for (const std::string_view choice : known) choices += text(choices.empty() ? "" : ", ", choice);
    if (std::find(known.begin(), known.end(), word) == known.end())
      file_.fail(text("the banner has ", in_quotes(file_.words()[place]), " where it needs one of: ", choices));
    return word;
  }

  void read_banner() {
    file_.next_line("");
    const std::string first = lower_case(file_.words().front());
    if ((first != "%%matrixmarket" && first != "%matrixmarket") || file_.words().size() != 5)
      file_.fail("the banner must read '%%MatrixMarket matrix FORMAT FIELD SYMMETRY'");
    keyword(1, {"matrix"});
    is_array_ = keyword(2, {"coordinate", "array"}) == "array";
    const std::string field = keyword(3, {"real", "double", "integer", "unsigned-integer", "complex", "pattern"});
    is_complex_ = field == "complex";
    is_pattern_ = field == "pattern";
    if (is_pattern_ && is_array_) file_.fail("an array cannot be a pattern");
    const std::string symmetry = keyword(4, {"general", "symmetric", "hermitian"});
    is_triangle_ = symmetry != "general";
    is_hermitian_ = symmetry == "hermitian";
  }

  void read_sizes() {
    if (!file_.next_line(kCommentMarks)) file_.fail("the file ends before the line with the sizes");
    size_line_ = file_.line();
    require_words(is_array_ ? 2 : 3, is_array_ ? "rows and columns" : "rows, columns and entries");
    const std::int64_t m = matrix_.rows = file_.whole_number(file_.words()[0]);
    const std::int64_t n = matrix_.columns = file_.whole_number(file_.words()[1]);
    if (!Entries::is_valid_size(m) || !Entries::is_valid_size(n) || (is_array_ && m > (std::int64_t{1} << 61) / n))
      file_.fail(text("the size ", m, " x ", n, " is out of range"));
    if (is_triangle_ && m != n) file_.fail(text("a symmetric matrix cannot be ", m, " x ", n));
    if (is_array_) {
      promised_ = is_triangle_ ? n * (n + 1) / 2 : m * n;
    } else {
      promised_ = file_.whole_number(file_.words()[2]);
      if (promised_ < 0) file_.fail("the number of entries is negative");
    }
  }

  void require_words(std::size_t count, const char* meaning) const {
    if (file_.words().size() == count) return;
    // A bad number is the likelier cause.
    for (const std::string_view word : file_.words()) file_.number(word);
    file_.fail(text("the line needs ", count, " numbers (", meaning, ") but has ", file_.words().size()));
  }

  std::int64_t index(std::size_t place, std::int64_t size) const {
    const std::int64_t i = file_.whole_number(file_.words()[place]);
    if (i == 0) file_.fail("an index is 0, but Matrix Market counts from 1");
    if (i < 0 || i > size) file_.fail(text("the index ", i, " is not between 1 and ", size));
    return i - 1;
  }

  void read_coordinate_entry() {
    if (is_pattern_) {
      require_words(2, "row and column");
    } else {
      require_words(is_complex_ ? 4 : 3,
                    is_complex_ ? "row, column, real and imaginary part" : "row, column and value");
    }
    const std::int64_t i = index(0, matrix_.rows);
    const std::int64_t j = index(1, matrix_.columns);
    if (is_triangle_ && i != j) {
      (i > j ? last_lower_line_ : last_upper_line_) = file_.line();
      if (last_lower_line_ > 0 && last_upper_line_ > 0)
        file_.fail(
            text("this entry and that on line ", std::min(last_lower_line_, last_upper_line_),
                 " lie in both triangles of a symmetric matrix; keep one triangle, or write 'general' in the banner"));
    }
    add(i, j, 2);
  }

  void read_array_entry() {
    require_words(is_complex_ ? 2 : 1, is_complex_ ? "real and imaginary part" : "one value");
    add(next_row_, next_column_, 0);
    if (++next_row_ < matrix_.rows) return;
    ++next_column_;
    next_row_ = is_triangle_ ? next_column_ : 0;
  }

  void add(std::int64_t i, std::int64_t j, std::size_t place) {
    const std::complex<double> x(is_pattern_ ? 1.0 : file_.number(file_.words()[place]),
                                 is_complex_ ? file_.number(file_.words()[place + 1]) : 0.0);
    if (is_array_ && x == 0.0) return;
    if (!matrix_.add(i, j, x)) file_.fail(kComplexEntryMessage);
    if (is_triangle_ && i != j) matrix_.add(j, i, is_hermitian_ ? std::conj(x) : x);
  }

  TextFile file_;
  Entries matrix_;
  bool is_array_ = false;
  bool is_complex_ = false;
  bool is_pattern_ = false;
  bool is_triangle_ = false;
  bool is_hermitian_ = false;
  std::int64_t promised_ = 0;
  std::int64_t size_line_ = 0;
  std::int64_t last_lower_line_ = 0;
  std::int64_t last_upper_line_ = 0;
  std::int64_t next_row_ = 0;
  std::int64_t next_column_ = 0;
};

}  // namespace

// A banner that is out of place is found too, so that the file is refused rather than taken for triplets.
bool is_matrix_market(TextFile& file) {
  constexpr std::size_t kFirstLines = 10;
  for (std::size_t k = 0; k < kFirstLines; ++k)
    if (lower_case(file.peek_line(k)).find("%matrixmarket") != std::string::npos) return true;
  return false;
}

Entries read_matrix_market(TextFile file) {
  return MatrixMarketReader(std::move(file)).read();
}

}  // namespace gamblet
