#include "command/output.hpp"

#include <iomanip>
#include <optional>

#include "io/output_file.hpp"
#include "io/program.hpp"
#include "kernels/scalar.hpp"

namespace gamblet {
namespace {

constexpr int kDigits = 17;

enum class Format : std::uint8_t { kUnsaid, kText, kMatrixMarket, kPetscBinary, kForeign };

Format format_of(const std::string& path) {
  const std::pair<Format, std::string_view> extensions[] = {
      {Format::kText, " csv txt text asc ascii "},
      {Format::kMatrixMarket, " mtx mm "},
      {Format::kPetscBinary, " bin petsc "},
      {Format::kForeign,
       " vtk vtu vts vtr vti vtp vtm pvd pvtu pvts vtkhdf xdmf xmf exo ex2 cgns msh med frd odb op2 op4 pch unv uff"
       " h5 hdf hdf5 nc bp npy npz pkl pickle mat m jld jld2 rds rdata rsa rua csa cha rb hb"
       " tsv json xml yaml yml toml xls xlsx ods parquet feather arrow sqlite html tex pdf png jpg svg"
       " gz gzip tgz tar zip bz2 xz lzma lz4 zst 7z z "}};
  const std::string word = text(' ', ending_of(path).extension, ' ');
  for (const auto& [format, words] : extensions)
    if (words.find(word) != std::string_view::npos) return format;
  return Format::kUnsaid;
}

void require_file(const std::string& path, std::initializer_list<Format> formats, const char* choices) {
  if (path.empty()) return;
  const Format format = format_of(path);
  require(format == Format::kUnsaid || std::find(formats.begin(), formats.end(), format) != formats.end(),
          PETSC_ERR_USER_INPUT, path, ": the name says .", ending_of(path).extension, ", but ", choices,
          ", with or without .gz");
  on_first_rank(PETSC_COMM_WORLD, [&] { OutputFile::require_writable(path); });
}

std::string csv_of(const std::vector<FoundPair>& pairs, bool in_hertz) {
  const bool is_complex = has_complex_values(pairs);
  std::ostringstream lines;
  lines << "index,eigenvalue,residual" << (in_hertz ? ",hertz" : "") << (is_complex ? ",imaginary" : "");
  if (!pairs.empty() && !pairs[0].participation.empty())
    lines << ",participation_x,participation_y,participation_z,mass_x,mass_y,mass_z";
  lines << '\n' << std::setprecision(kDigits);
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    lines << k + 1 << ',' << pairs[k].value << ',' << pairs[k].residual;
    if (in_hertz) lines << ',' << pairs[k].hertz();
    if (is_complex) lines << ',' << pairs[k].imaginary;
    for (const double factor : pairs[k].participation) lines << ',' << factor;
    for (const double factor : pairs[k].participation) lines << ',' << factor * factor;
    lines << '\n';
  }
  return lines.str();
}

// The imaginary parts are null for a real column.
std::string matrix_market_column(const Scalar* entries, const Scalar* imaginary, PetscInt rows) {
  std::ostringstream lines;
  lines << std::setprecision(kDigits);
  for (PetscInt i = 0; i < rows; ++i) {
    lines << std::real(entries[i]);
    if (imaginary != nullptr) lines << ' ' << std::imag(entries[i]) + std::real(imaginary[i]);
    lines << '\n';
  }
  return lines.str();
}

// As VecView writes it. PETSc's viewer opens files by itself, and makes and deletes others beside them.
std::string petsc_binary_vector(const Scalar* entries, PetscInt rows) {
  std::string bytes;
  const auto append = [&](auto number) {
    for (int k = sizeof number - 1; k >= 0; --k) bytes.push_back(static_cast<char>(number >> 8 * k));
  };
  append(PetscInt{VEC_FILE_CLASSID});
  append(rows);
  for (PetscInt i = 0; i < rows; ++i) {
    append(same_bits<std::uint64_t>(std::real(entries[i])));
    if (kComplex) append(same_bits<std::uint64_t>(std::imag(entries[i])));
  }
  return bytes;
}

// The file exists on rank 0. PETSc's real vectors hold a conjugate pair as LAPACK does: the real part of the first
// vector, and then its imaginary part.
void write_vectors(std::optional<OutputFile>& file, const std::string& path, EPS eps,
                   const std::vector<FoundPair>& pairs) {
  const auto count = static_cast<PetscInt>(pairs.size());
  const bool is_complex = kComplex || has_complex_values(pairs);
  Mat a = nullptr;
  check(EPSGetOperators(eps, &a, nullptr));
  const PetscInt rows = rows_of(a);
  const bool is_text = format_of(path) == Format::kMatrixMarket;
  on_first_rank(PETSC_COMM_WORLD, [&] {
    file.emplace(path);
    if (is_text)
      file->write(
          text("%%MatrixMarket matrix array ", is_complex ? "complex" : "real", " general\n", rows, ' ', count, '\n'));
  });
  for (PetscInt k = 0; k < count; ++k) {
    const bool is_second = !kComplex && !is_text && pairs[k].imaginary < 0;
    const Handle<Vec> whole = on_first_rank(is_second ? found_imaginary_part(eps, k - 1) : found_vector(eps, k));
    const Handle<Vec> rest = is_text && is_complex ? on_first_rank(found_imaginary_part(eps, k)) : like(whole);
    const VecReader entries(whole);
    const VecReader imaginary(rest);
    on_first_rank(PETSC_COMM_WORLD, [&] {
      file->write(is_text ? matrix_market_column(entries.data(), is_complex ? imaginary.data() : nullptr, rows)
                          : petsc_binary_vector(entries.data(), rows));
    });
  }
  on_first_rank(PETSC_COMM_WORLD, [&] { file->close(); });
}

}  // namespace

void require_writable(const OutputPaths& paths) {
  require_file(paths.values, {Format::kText}, "-values writes CSV (.csv)");
  require_file(paths.vectors, {Format::kMatrixMarket, Format::kPetscBinary},
               "-vectors writes Matrix Market (.mtx) or PETSc binary (.bin)");
}

void write_pairs(const OutputPaths& paths, EPS eps, const std::vector<FoundPair>& pairs, bool in_hertz) {
  std::optional<OutputFile> values;
  std::optional<OutputFile> vectors;
  on_first_rank(PETSC_COMM_WORLD, [&] {
    if (paths.values.empty()) return;
    values.emplace(paths.values).write(csv_of(pairs, in_hertz));
    values->close();
  });
  if (!paths.vectors.empty()) write_vectors(vectors, paths.vectors, eps, pairs);
  on_first_rank(PETSC_COMM_WORLD, [&] {
    if (values) values->publish();
    if (vectors) vectors->publish();
  });
}

}  // namespace gamblet
