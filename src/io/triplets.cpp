#include "io/triplets.hpp"

#include <algorithm>
#include <cctype>

#include "parallel/error.hpp"

namespace gamblet {
namespace {

// Abaqus starts its keywords and comments with a star.
constexpr std::string_view kTripletCommentMarks = "%#*";
constexpr std::size_t kWithLabels = 5;

class TripletReader {
 public:
  explicit TripletReader(TextFile file) : file_(std::move(file)) {}

  Entries read() {
    find_first_entry();
    const std::int64_t first_line = file_.line();
    do {
      read_entry();
    } while (file_.next_line(kTripletCommentMarks));
    matrix_.is_size_open = true;
    if (width_ == kWithLabels) {
      matrix_.label_rows(ends_);
    } else {
      find_size();
      if (width_ == 3) drop_size_line(first_line);
    }
    if (!Entries::is_in_proportion(matrix_.rows, static_cast<std::int64_t>(matrix_.value.size())))
      file_.fail(
          text("the largest index, ", matrix_.rows, ", is far too large for ", matrix_.value.size(), " entries"));
    if (width_ == 2) matrix_.assumptions.emplace_back("has no values, and each entry is taken to be 1");
    if (width_ == 4) matrix_.assumptions.emplace_back("has four columns, and the last is taken for imaginary parts");
    return std::move(matrix_);
  }

 private:
  // A line of headings may come first. A comma parts the fields only if nothing else does, since it may be decimal.
  void find_first_entry() {
    const auto is_heading = [&] {
      const std::string_view word = file_.words()[0];
      return std::isalpha(static_cast<unsigned char>(word[word.size() > 1 && word[0] == '"' ? 1 : 0])) != 0;
    };
    if (!file_.next_line(kTripletCommentMarks)) file_.fail("the file is empty");
    if (is_heading() && (!file_.next_line(kTripletCommentMarks) || is_heading())) refuse_format();
    for (const char separator : {';', ','}) {
      const std::string_view first = file_.words()[0];
      if (first.find(separator) == std::string_view::npos &&
          (file_.words().size() < 2 || file_.words()[1][0] != separator))
        continue;
      file_.split_at(separator, kTripletCommentMarks);
      break;
    }
    width_ = file_.words().size();
    if (width_ < 2 || width_ > kWithLabels) refuse_format();
  }

  [[noreturn]] void refuse_format() const {
    file_.fail(
        "this is not Matrix Market, Harwell-Boeing, PETSc binary, DMIG, hypre's IJ or METIS, nor lines of row, column "
        "and value");
  }

  void read_entry() {
    const std::vector<std::string_view>& words = file_.words();
    if (words.size() != width_) file_.fail(text("the line has ", words.size(), " numbers, but the first has ", width_));
    if (width_ == kWithLabels) {
      for (const std::size_t k : {0, 2})
        ends_.emplace_back(file_.whole_number(words[k]), file_.whole_number(words[k + 1]));
      matrix_.add(0, 0, file_.number(words[4]));
      return;
    }
    const std::complex<double> x(width_ > 2 ? file_.number(words[2]) : 1.0, width_ > 3 ? file_.number(words[3]) : 0.0);
    if (!matrix_.add(index(words[0]), index(words[1]), x)) file_.fail(kComplexEntryMessage);
  }

  std::int64_t index(std::string_view word) const {
    const std::int64_t i = file_.whole_number(word);
    if (i < 0 || i >= std::numeric_limits<PetscInt>::max()) file_.fail(text("the index ", i, " is out of range"));
    return i;
  }

  void find_size() {
    const auto [least_row, last_row] = std::minmax_element(matrix_.row.begin(), matrix_.row.end());
    const auto [least_column, last_column] = std::minmax_element(matrix_.column.begin(), matrix_.column.end());
    const PetscInt base = std::min(*least_row, *least_column) == 0 ? 0 : 1;
    matrix_.rows = matrix_.columns = std::max(*last_row, *last_column) + 1 - base;
    if (base == 0) matrix_.assumptions.emplace_back("has the index 0, and is taken to count from there");
    for (std::vector<PetscInt>* indices : {&matrix_.row, &matrix_.column})
      for (PetscInt& i : *indices) i -= base;
    matrix_.base = base == 0 ? Entries::Base::kZero : Entries::Base::kOpen;
  }

  // Matrix Market without its banner starts with the sizes, which look like an entry in the last place.
  void drop_size_line(std::int64_t line) {
    const auto count = static_cast<std::int64_t>(matrix_.value.size()) - 1;
    const auto is_last = [&](std::int64_t p) {
      return matrix_.row[p] == matrix_.rows - 1 && matrix_.column[p] == matrix_.rows - 1;
    };
    if (count == 0 || !is_last(0)) return;
    if (matrix_.value[0] != static_cast<double>(count)) {
      for (std::int64_t p = 1; p <= count; ++p)
        if (is_last(p)) file_.fail(line, text("this looks like a line of sizes, but ", count, " entries follow it"));
      return;
    }
    matrix_.row.erase(matrix_.row.begin());
    matrix_.column.erase(matrix_.column.begin());
    matrix_.value.erase(matrix_.value.begin());
    if (matrix_.base == Entries::Base::kZero) matrix_.columns = --matrix_.rows;
    const std::int64_t last = std::max(*std::max_element(matrix_.row.begin(), matrix_.row.end()),
                                       *std::max_element(matrix_.column.begin(), matrix_.column.end()));
    if (last >= matrix_.rows) file_.fail(line, "an index lies beyond these sizes");
    if (matrix_.base == Entries::Base::kOpen && last == matrix_.rows - 1) matrix_.base = Entries::Base::kOne;
    matrix_.is_size_open = false;
    matrix_.assumptions.emplace_back("has no banner, and its first line is taken for the sizes");
  }

  TextFile file_;
  Entries matrix_;
  std::size_t width_ = 0;
  std::vector<Entries::Label> ends_;  // the row and the column of each entry
};

}  // namespace

Entries read_triplets(TextFile file) {
  return TripletReader(std::move(file)).read();
}

}  // namespace gamblet
