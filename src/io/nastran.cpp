#include "io/nastran.hpp"

#include <algorithm>
#include <cctype>
#include <map>

#include "parallel/error.hpp"

namespace gamblet {
namespace {

constexpr std::size_t kSmallField = 8;
constexpr std::size_t kFieldsInLine = 8;
constexpr std::size_t kFieldsInTerm = 4;
constexpr std::int64_t kSquareForm = 1;
constexpr std::int64_t kSymmetricForm = 6;

// The marker in the first field, and then those that hold data, which are half as many and twice as wide after a star.
std::vector<std::string> fields_of_line(std::string line) {
  line.erase(std::min(line.find('$'), line.size()));
  if (trimmed(line).empty()) return {};
  std::vector<std::string> fields;
  if (line.find(',') != std::string::npos) {
    std::istringstream parts(line);
    for (std::string part; std::getline(parts, part, ',');) fields.emplace_back(trimmed(part));
  } else {
    for (std::size_t tab = 0; (tab = line.find('\t', tab)) < (kFieldsInLine + 1) * kSmallField;)
      line.replace(tab, 1, kSmallField - tab % kSmallField, ' ');
    const std::size_t width = line.find('*') < kSmallField ? 2 * kSmallField : kSmallField;
    fields.emplace_back(trimmed(line.substr(0, kSmallField)));
    for (std::size_t start = kSmallField; start < std::min(line.size(), (kFieldsInLine + 1) * kSmallField);
         start += width)
      fields.emplace_back(trimmed(line.substr(start, width)));
  }
  return fields;
}

bool starts_dmig(const std::string& marker) {
  return lower_case(marker) == "dmig" || lower_case(marker) == "dmig*";
}

class NastranReader {
 public:
  explicit NastranReader(TextFile file) : file_(std::move(file)) {}

  std::vector<Entries> read() {
    while (file_.next_whole_line()) read_line();
    std::vector<Entries> matrices;
    for (auto& [name, matrix] : matrices_) {
      if (!matrix.is_square() || matrix.ends.empty()) continue;
      matrix.entries.label_rows(matrix.ends);
      matrix.entries.name = name;
      matrix.entries.is_size_open = true;
      if (matrix.form == kSymmetricForm) mirror(matrix);
      matrices.push_back(std::move(matrix.entries));
    }
    if (matrices.empty()) file_.fail("no DMIG matrix in the file is square, of form 1 or 6, and has entries");
    return matrices;
  }

 private:
  struct Dmig {
    std::int64_t line = 0;
    std::int64_t form = 0;
    bool is_complex = false;
    bool is_polar = false;
    Entries entries = {};
    std::vector<Entries::Label> ends = {};

    bool is_square() const { return form == kSquareForm || form == kSymmetricForm; }
  };

  // A card is its name and column, or its header, and then terms. Each of those fills half of a line of small fields.
  void read_line() {
    std::vector<std::string> fields = fields_of_line(file_.whole_line());
    if (fields.empty()) return;
    const std::string marker = fields[0];
    if (!marker.empty() && marker[0] != '+' && marker[0] != '*') {
      if (std::isalpha(static_cast<unsigned char>(marker[0])) == 0 ||
          (lower_case(marker).rfind("dmig ", 0) == 0 && !starts_dmig(marker)))
        file_.fail("the line is no card in fields of 8 or 16 characters, nor in fields between commas");
      is_in_dmig_ = starts_dmig(marker);
      groups_ = 0;
    }
    if (!is_in_dmig_) return;
    const std::size_t count = marker.find('*') != std::string::npos ? kFieldsInLine / 2 : kFieldsInLine;
    // One more field may name the continuation.
    if (fields.size() > count + 2) file_.fail(text("the line has more than ", count + 2, " fields"));
    fields.resize(count + 1);
    for (std::size_t k = 1; k < count; k += kFieldsInTerm, ++groups_) {
      if (groups_ == 0) {
        start_card(&fields[k]);
      } else if (column_.first == 0) {
        if (groups_ == 1) finish_header(&fields[k]);
      } else if (matrix_->is_square()) {
        read_term(&fields[k]);
      }
    }
  }

  std::int64_t whole(const std::string& field) const { return field.empty() ? 0 : file_.whole_number(field); }

  void start_card(const std::string* fields) {
    const std::string name = lower_case(fields[0]);
    column_ = {whole(fields[1]), whole(fields[2])};
    if ((column_.first == 0) != (matrices_.count(name) == 0))
      file_.fail(
          text("the matrix ", in_quotes(fields[0]), " needs one header, with 0 after its name, before its columns"));
    matrix_ = &matrices_[name];
    if (column_.first == 0) *matrix_ = {file_.line(), column_.second, whole(fields[3]) > 2};
  }

  void finish_header(const std::string* fields) { matrix_->is_polar = matrix_->is_complex && whole(fields[1]) > 0; }

  void read_term(const std::string* fields) {
    if (fields[0].empty() && fields[1].empty() && fields[2].empty()) return;
    if (fields[0].empty() || fields[2].empty() ||
        (!matrix_->is_complex && !fields[3].empty() && file_.fortran_number(fields[3]) != 0))
      file_.fail("a term needs a point, a component and a value, and in a complex matrix a second part");
    const double first = file_.fortran_number(fields[2]);
    const double second = fields[3].empty() ? 0.0 : file_.fortran_number(fields[3]);
    const std::complex<double> x =
        matrix_->is_polar ? first * std::polar(1.0, second * PETSC_PI / 180) : std::complex(first, second);
    if (!matrix_->entries.add(0, 0, x)) file_.fail(kComplexEntryMessage);
    matrix_->ends.insert(matrix_->ends.end(), {{whole(fields[0]), whole(fields[1])}, column_});
  }

  // Each term may stand on either side of the diagonal, but not on both.
  void mirror(Dmig& matrix) const {
    Entries& entries = matrix.entries;
    std::vector<std::pair<PetscInt, PetscInt>> given;
    for (std::size_t p = 0; p < entries.value.size(); ++p) given.emplace_back(entries.row[p], entries.column[p]);
    std::sort(given.begin(), given.end());
    for (std::size_t p = 0; p < given.size(); ++p) {
      const PetscInt i = entries.row[p];
      const PetscInt j = entries.column[p];
      if (i == j) continue;
      if (std::binary_search(given.begin(), given.end(), std::pair(j, i)))
        file_.fail(matrix.line,
                   text("this matrix is symmetric, but has the term of the points ", entries.labels[i].first, " and ",
                        entries.labels[j].first, " on both sides of the diagonal"));
      entries.add(j, i, entries.value[p]);
    }
  }

  TextFile file_;
  std::map<std::string, Dmig> matrices_;
  bool is_in_dmig_ = false;
  int groups_ = 0;  // of four fields, so far in this card
  Dmig* matrix_ = nullptr;
  Entries::Label column_;  // with the point 0 in a header
};

}  // namespace

// Comments and other cards may come first, but no line that starts with a number in its first field.
bool is_nastran(TextFile& file) {
  bool has_cards = false;
  for (std::size_t k = 0; file.has_line(k); ++k) {
    const std::vector<std::string> fields = fields_of_line(file.peek_line(k));
    if (fields.empty()) continue;
    if (lower_case(fields[0]).rfind("dmig", 0) == 0) return true;
    const auto first = static_cast<unsigned char>(fields[0][0]);
    has_cards = has_cards || std::isalpha(first) != 0;
    if (!has_cards || std::isdigit(first) != 0) return false;
  }
  return false;
}

std::vector<Entries> read_nastran(TextFile file) {
  return NastranReader(std::move(file)).read();
}

}  // namespace gamblet
