// The file readers: the forms that people's files have, broken files, and seeded mutations.
#include <unistd.h>
#include <zlib.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>

#include "io/byte_file.hpp"
#include "io/matrix_file.hpp"
#include "models/permeability.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

const std::string kSymmetric = "%%MatrixMarket matrix coordinate real symmetric\n";
const std::string kClean = kSymmetric + "3 3 4\n1 1 2.5\n2 1 -1\n2 2 300\n3 3 0.04\n";
const std::string kTriplets = "1 1 2.5\n1 2 -1\n2 2 300\n3 3 0.04\n";
const std::string kFromZero = "0 0 2.5\n1 0 -1\n1 1 300\n2 2 0.04\n";
const std::string kAbaqus = "** K\n*MATRIX INPUT\n7,1, 7,1, 2.5\n7,3, 7,1, -1\n7,3, 7,3, 300\n12,2, 12,2, 0.04\n";
// Its fields touch, and an exponent lacks its letter.
const std::string kBoeing =
    "A title\n 4 1 1 2\nRSA 3 3 4 0\n(4I1) (4I2) (1P,3D9.2)\n1345\n 1 2 2 3\n 2.50D+00-1.00D+00 3.00+002\n 0.40\n";
const std::string kImplied =
    "t\n 3 1 1 1\nRSA 3 3 4 0\n(4I2) (4I2) (4F6.2)\n 1 3 4 5\n 1 2 2 3\n   250  -1.0 30000     4\n";
const std::string kHypre = "0 2 0 2\n0 0 2.5\n0 1 -1\n1 0 -1\n1 1 300\n2 2 4e-2\n";
// The path 2 - 1 - 4 with the weights 5 and 7, and the lone vertex 3.
const std::string kMetis = "% a graph\n4 2 001\n2 5 4 7\n1 5\n\n1 7\n";
// In small, large and free fields, with another card between.
const std::string kDmig =
    "$ punched\n"
    "DMIG    KAAX           0       6       2       0                       3\n"
    "DMIG    KAAX           7       1               7       1     2.5        +A\n"
    "+A             7       3   -1.+0\n"
    "GRID    7               0.      0.      0.\n"
    "        1       2\n"
    "DMIG*   KAAX                           7               3\n"
    "*                      7               3 3.000000000D+02\n"
    "dmig,kaax,12,,,12,,4.-2\n";
const std::string kDmigMass =
    "DMIG,MAAX,0,1,1\nDMIG,MAAX,7,3,,7,3,2.\n,7,3,3.\nDMIG,MUG1T,0,9,1\nDMIG,MUG1T,1,0,,7,1,1.\n";
const Whole kMatrix = {{{0, 2.5}, {1, -1.0}}, {{0, -1.0}, {1, 300.0}}, {{2, 0.04}}};

std::string replaced(std::string words, const std::string& from, const std::string& to) {
  for (std::size_t p = 0; (p = words.find(from, p)) != std::string::npos; p += to.size())
    words.replace(p, from.size(), to);
  return words;
}

std::string utf16(const std::string& ascii, bool little_endian) {
  std::string bytes;
  for (const char c : ascii) bytes += little_endian ? std::string{c, '\0'} : std::string{'\0', c};
  return bytes;
}

std::string petsc_binary(int index_bytes, bool complex) {
  std::string bytes;
  const auto put = [&](std::int64_t bits, int count) {
    while (count-- > 0) bytes.push_back(static_cast<char>(bits >> 8 * count));
  };
  for (const int index : {1211216, 3, 3, 5, 2, 2, 1, 0, 1, 0, 1, 2}) put(index, index_bytes);
  for (const double value : {2.5, -1.0, -1.0, 300.0, 0.04}) {
    std::int64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    put(bits, 8);
    if (complex) put(0, 8);
  }
  return bytes;
}

// The matrix [1.5 -2; -2 96], or its upper triangle, from the bits of its three numbers.
std::string two_by_two(const std::array<std::string, 3>& numbers, bool whole = true) {
  std::string bytes("\x00\x12\x7B\x50", 4);
  for (const int index : whole ? std::vector{2, 2, 4, 2, 2, 0, 1, 0, 1} : std::vector{2, 2, 3, 2, 1, 0, 1, 1})
    bytes += std::string(3, '\0') + static_cast<char>(index);
  return bytes + numbers[0] + numbers[1] + (whole ? numbers[1] : "") + numbers[2];
}

std::array<std::string, 3> padded(std::array<std::string, 3> leading_bytes, std::size_t size) {
  for (std::string& number : leading_bytes) number.resize(size, '\0');
  return leading_bytes;
}

std::string layer() {
  std::string words;
  for (int cell = 0; cell < 60 * 220; ++cell) words += text(cell + 1, "e-1", cell % 6 == 5 ? "\n" : " ");
  return words;
}

class Readers : public testing::Test {
 protected:
  void TearDown() override {
    std::filesystem::remove(path_);
    std::filesystem::remove(mass_path_);
  }

  const std::string& file(const std::string& bytes) const {
    std::filesystem::remove(path_);
    std::ofstream(path_, std::ios::binary) << bytes;
    return path_;
  }

  std::string gzipped(const std::string& bytes) const {
    gzFile zipped = gzopen(path_.c_str(), "wb");
    gzwrite(zipped, bytes.data(), static_cast<unsigned>(bytes.size()));
    gzclose(zipped);
    std::ifstream back(path_, std::ios::binary);
    return {std::istreambuf_iterator<char>(back), {}};
  }

  Whole matrix(const std::string& bytes, const std::string& scalar_type = "") const {
    return whole_of(read_matrix(file(bytes), scalar_type));
  }

  std::pair<Whole, Whole> pencil(const std::string& a, const std::string& b, std::optional<int> base = {}) const {
    std::ofstream(mass_path_, std::ios::binary) << b;
    const auto [a_entries, b_entries] = read_pencil(file(a), mass_path_, {"", base});
    return {whole_of(a_entries), whole_of(b_entries)};
  }

  static Whole whole_of(const Entries& entries) {
    Whole whole(entries.rows);
    for (std::size_t p = 0; p < entries.value.size(); ++p) {
      EXPECT_TRUE(entries.column[p] >= 0 && entries.column[p] < entries.columns &&
                  std::isfinite(std::abs(entries.value[p])));
      whole.at(entries.row[p])[static_cast<int>(entries.column[p])] += entries.value[p];
    }
    return whole;
  }

  // Empty if the reader accepts the file.
  template <class Read>
  std::string complaint(Read read) const {
    try {
      read();
    } catch (const InputError& error) {
      const std::string message = error.what();
      EXPECT_TRUE(message.rfind(path_ + ":", 0) == 0 && message.find('\n') == std::string::npos) << message;
      return message.substr(path_.size());
    }
    return "";
  }

  // Gives the number of mutants that were refused.
  template <class Read>
  int mutate(const std::string& clean, int mutants, Read read) const {
    const std::string pieces[] = {"0",  "-",   "99999999999999999999", "e999",    "\n", " ", ",", "%",
                                  "\r", "nan", std::string(1, '\0'),   "\xFF\xFE"};
    std::mt19937 random(mutants);
    int refused = 0;
    for (int mutant = 0; mutant < mutants; ++mutant) {
      std::string bytes = clean;
      for (unsigned edits = 1 + random() % 3; edits > 0 && !bytes.empty(); --edits) {
        const std::size_t place = random() % bytes.size();
        const unsigned kind = random() % 4;
        if (kind == 0) bytes[place] = static_cast<char>(random());
        if (kind == 1) bytes.insert(place, pieces[random() % std::size(pieces)]);
        if (kind == 2) bytes.erase(place, random() % 8);
        if (kind == 3 && random() % 4 == 0) bytes.resize(place);
      }
      refused += complaint([&] { read(bytes); }).empty() ? 0 : 1;
    }
    return refused;
  }

  std::string path_ = text(testing::TempDir(), "gamblet_reader_", getpid());
  std::string mass_path_ = path_ + "_mass";
};

TEST_F(Readers, TakeMatricesAsPeopleHaveThem) {
  const std::string array = "%%MatrixMarket matrix array real ";
  for (const std::string& bytes :
       {kClean,
        replaced(kClean, "\n", "\r\n"),
        replaced(kClean, "\n", "\r"),
        "\xEF\xBB\xBF" + kClean,
        "\xFF\xFE" + utf16(kClean, true),
        "\xFE\xFF" + utf16(kClean, false),
        gzipped(kClean),
        replaced(kClean, " ", " \t"),
        kClean.substr(0, kClean.size() - 1),
        replaced(kClean, "\n", "\n\n% caf\xE9, 1 2 3\n  \n"),
        replaced(kClean, "matrix coordinate real symmetric", "MATRIX Coordinate Real SYMMETRIC"),
        replaced(replaced(kClean, "300", "+3.0D+02"), "0.04", ".4d-1"),
        replaced(kClean, "2 1 -1", "1 2 -1"),
        replaced(kClean, "2 1 -1",
                 "2.0 1e0 \xE2\x88\x92"
                 "1"),
        replaced(replaced(kClean, "3 3 4", "3 3 5"), "2 2 300", "2 2 100\n2 2 200"),
        std::string("%%MatrixMarket matrix coordinate complex general\n3 3 5\n1 1 2.5 0\n1 2 -1 0\n2 1 -1 0\n2 2 300 "
                    "0\n3 3 .04 0\n"),
        array + "general\n3 3\n2.5\n-1\n0\n-1\n300\n0\n0\n0\n0.04\n",
        array + "symmetric\n3 3\n2.5\n-1\n0\n300\n0\n0.04\n",
        kClean.substr(kSymmetric.size()),
        kTriplets,
        kTriplets + "2.0000000e+00 1.0000000e+00 -1.0000000e+00\n3 3 0\n",
        "row,column,value\r\n" + replaced(kTriplets, " ", ", "),
        replaced(kTriplets, " ", ";"),
        replaced(kTriplets, "\n", " 0\n"),
        kFromZero,
        "3 3 4\n" + kFromZero,
        kAbaqus,
        kImplied,
        replaced(kBoeing, "2.50D+00-1.00D+00 3.00+002", "0.25E 01-1.00D+00 3.00D 02"),
        kHypre,
        std::string("1 3 1 3\n1 1 2.5\n1 2 -1\n2 1 -1\n2 2 300\n3 3 4e-2\n"),
        kDmig,
        "\xEF\xBB\xBF" + replaced(kDmig, "\n", "\r\n"),
        replaced(kDmig, "+A             7       3   -1.+0", "\t7\t3\t-1."),
        text("SOL 103\nCEND\nBEGIN BULK\n", kDmig, kDmigMass, "ENDDATA\n"),
        kBoeing,
        gzipped(replaced(kBoeing, "\n", "\r\n")),
        replaced(replaced(kBoeing, "1 1 2\n", "1 1 2 1\n"), "9.2)\n", "9.2) (3F5.1)\nFNN 1 0\n") + "  1.0  2.0  3.0\n",
        std::string("\n3 1 1 1\nrua 3 3 5 0\n(9i8) (9i8) (5e25.16)\n1 3 5 6\n1 2 1 2 3\n2.5 -1 -1 300 .04\n"),
        petsc_binary(4, false),
        petsc_binary(8, false),
        petsc_binary(4, true),
        gzipped(petsc_binary(4, false)),
        petsc_binary(4, false) + petsc_binary(4, false)})
    EXPECT_EQ(matrix(bytes), kMatrix) << bytes;
  for (const char* field : {"integer", "unsigned-integer"})
    EXPECT_EQ(matrix(text("%%MatrixMarket matrix coordinate ", field, " general\n2 2 1\n1 2 7\n")),
              (Whole{{{1, 7.0}}, {}}));
}

TEST_F(Readers, TellAGraphOfMetisFromAListOfEdges) {
  const Whole weighted{{{1, 5.0}, {3, 7.0}}, {{0, 5.0}}, {}, {{0, 7.0}}};
  for (const std::string& bytes : {kMetis, kMetis + "\n\n", replaced(kMetis, "\n", " \r\n"),
                                   std::string("4 2 11 2\n9 9 2 5 4 7\n9 9 1 5\n% lone\n9 9\n9 9 1 7")})
    EXPECT_EQ(matrix(bytes), weighted) << bytes;
  EXPECT_EQ(matrix("3 3\n2 3\n1 3\n1 2\n"), (Whole{{{1, 1.0}, {2, 1.0}}, {{0, 1.0}, {2, 1.0}}, {{0, 1.0}, {1, 1.0}}}));
  EXPECT_EQ(matrix("3 1\n2\n1\n"), (Whole{{{1, 1.0}}, {{0, 1.0}}, {}}));
  EXPECT_EQ(matrix("3 1\n2 1\n"), (Whole{{{1, 1.0}, {2, 1.0}}, {{0, 1.0}}, {{0, 1.0}}}));
}

TEST_F(Readers, JoinTheFilesOfHypresRanks) {
  const std::string parts[] = {"0 0 0 0\n0 0 2.5\n0 1 -1\n", "1 0 1 0\n", "1 2 1 2\n1 0 -1\n1 1 300\n2 2 4e-2\n"};
  for (int k = 0; k < 3; ++k) std::ofstream(text(path_, ".0000", k)) << parts[k];
  EXPECT_EQ(whole_of(read_matrix(path_ + ".00000")), kMatrix);
  EXPECT_THROW(read_matrix(path_ + ".00002"), InputError);
  for (int k = 0; k < 3; ++k) std::filesystem::remove(text(path_, ".0000", k));
  EXPECT_TRUE(contains(complaint([&] { matrix(parts[0]); }), "is one of hypre's files missing?"));
}

TEST_F(Readers, TakeBothMatricesFromOnePunchFile) {
  const Whole mass{{}, {{1, 5.0}}, {}};
  const auto read = [&](const std::string& bytes, const std::string& b_path, const std::string& b_name = "") {
    const auto [a, b] = read_pencil(file(bytes), b_path, {"", {}, "", b_name});
    return std::pair(whole_of(a), whole_of(b));
  };
  EXPECT_EQ(read(kDmig + kDmigMass, ""), std::pair(kMatrix, mass));
  EXPECT_EQ(read(kDmigMass + kDmig, path_), std::pair(kMatrix, mass));
  EXPECT_EQ(pencil(kDmig, kDmigMass), std::pair(kMatrix, mass));
  EXPECT_EQ(read(kDmig, ""), std::pair(kMatrix, Whole{}));
  const std::string two_masses = kDmig + kDmigMass + "DMIG,M2,0,6,1\nDMIG,M2,7,1,,7,1,9.\n";
  EXPECT_TRUE(contains(complaint([&] { read(two_masses, ""); }), "-B_name must name one of"));
  EXPECT_EQ(read(two_masses, "", "MAAX"), std::pair(kMatrix, mass));
}

TEST_F(Readers, TakePatternsForOnes) {
  for (const char* bytes : {"%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n",
                            "# edges\n1 1\n1 2\n", "\n2 1 1 0\npsa 2 2 2 0\n(3I2) (2I2)\n 1 3 3\n 1 2\n"})
    EXPECT_EQ(matrix(bytes), (Whole{{{0, 1.0}, {1, 1.0}}, {{0, 1.0}}})) << bytes;
}

TEST_F(Readers, LetTwoFilesSettleTheirRowsTogether) {
  const Whole middle{{}, {{1, 5.0}}, {}};
  const Whole last{{}, {}, {{2, 5.0}}};
  const std::tuple<std::string, std::string, Whole> cases[] = {
      {kTriplets, "2 2 5\n", middle},           {kAbaqus, "7,3, 7,3, 5\n", middle},
      {kFromZero, "1 1 5\n", middle},           {kFromZero, "2 2 5\n", last},
      {kFromZero, "3 3 1\n2 2 5\n", last},      {"3 3 4\n" + kFromZero, "2 2 5\n", last},
      {"3 3 4\n" + kFromZero, "3 3 5\n", last}, {kClean, "3 3 5\n", last},
      {kClean, "3 3 1\n2 2 5\n", middle},       {kClean, "0 0 5\n", {{{0, 5.0}}, {}, {}}}};
  for (const auto& [full, sparse, expected] : cases) {
    EXPECT_EQ(pencil(full, sparse), std::pair(kMatrix, expected)) << full << sparse;
    EXPECT_EQ(pencil(sparse, full), std::pair(expected, kMatrix)) << full << sparse;
  }
}

TEST_F(Readers, AskForTheBaseWhereTwoFilesLeaveItOpen) {
  for (const std::string& stated : {kClean, kBoeing, petsc_binary(4, false)}) {
    EXPECT_TRUE(contains(complaint([&] { pencil("2 2 5\n", stated); }), "may count from 0 or from 1"));
    EXPECT_EQ(pencil(stated, "2 2 5\n", 0).second, (Whole{{}, {}, {{2, 5.0}}}));
    EXPECT_EQ(pencil(stated, "2 2 5\n", 1).second, (Whole{{}, {{1, 5.0}}, {}}));
  }
  EXPECT_TRUE(contains(complaint([&] { pencil(kTriplets, kFromZero); }), "counts from 0 to 2; add -index_base"));
  EXPECT_EQ(pencil(kTriplets, kFromZero, 1), std::pair(kMatrix, kMatrix));
  EXPECT_EQ(pencil(kTriplets, kFromZero, 0).first.size(), 4U);
}

TEST_F(Readers, CompleteATriangleOfBlocksOnceItsRowsAreSettled) {
  const Whole mass = pencil("0 0 1\n5 5 1\n", "2 3 7\n3 2 7\n2 4 9\n").second;
  EXPECT_EQ(mass, (Whole{{}, {}, {{3, 7.0}, {4, 9.0}}, {{2, 7.0}}, {{2, 9.0}}, {}}));
}

TEST_F(Readers, TellTheScalarTypeByTheSizeOrSayWhichIsAssumed) {
  const Whole expected{{{0, 1.5}, {1, -2.0}}, {{0, -2.0}, {1, 96.0}}};
  const std::array<std::string, 3> single{"\x3F\xC0", "\xC0", "\x42\xC0"};
  const std::array<std::string, 3> wide{"\x3F\xF8", "\xC0", "\x40\x58"};
  const std::array<std::string, 3> quadruple{"\x3F\xFF\x80", "\xC0", "\x40\x05\x80"};
  EXPECT_EQ(matrix(two_by_two(padded(single, 4))), expected);
  EXPECT_EQ(matrix(two_by_two(padded(quadruple, 32))), expected);
  EXPECT_EQ(matrix(two_by_two(padded(wide, 8), false)), expected);
  for (const auto& [bytes, type] : {std::pair(two_by_two(padded(single, 8)), "complex-float32"),
                                    std::pair(two_by_two(padded(quadruple, 16)), "real-float128")}) {
    EXPECT_EQ(matrix(bytes, type), expected);
    EXPECT_TRUE(contains(read_matrix(file(bytes)).assumptions.at(0), text("-scalar_type ", type)));
    EXPECT_TRUE(read_matrix(file(bytes), type).assumptions.empty());
  }
  EXPECT_TRUE(contains(complaint([&] { matrix(two_by_two(padded(wide, 8)), "real-float32"); }), "does not fit"));
}

TEST_F(Readers, TellTheScalarTypeByTheHermitianReading) {
  // [2, 1 + i; 1 - i, 2] in single precision
  std::string bytes = two_by_two({}).substr(0, 40);
  for (const std::string part : {"\x40", "", "\x3F\x80", "\x3F\x80", "\x3F\x80", "\xBF\x80", "\x40", ""})
    bytes += part + std::string(4 - part.size(), '\0');
  if (kComplex) {
    EXPECT_EQ(matrix(bytes), (Whole{{{0, 2.0}, {1, to_scalar({1, 1})}}, {{0, to_scalar({1, -1})}, {1, 2.0}}}));
    EXPECT_TRUE(read_matrix(file(bytes)).assumptions.empty());
  } else {
    EXPECT_TRUE(contains(complaint([&] { matrix(bytes); }), "read as complex-float32"));
  }
  EXPECT_TRUE(read_matrix(file(petsc_binary(4, false))).assumptions.empty());
  const std::string third = "\x3F\xFD" + std::string(14, '\x55');
  EXPECT_NEAR(std::real(matrix(two_by_two({third, third, third}))[0][1]), 1.0 / 3, 1e-16);
}

TEST(Entries, CompleteOnlyWhatIsOneTriangle) {
  const auto completed = [](const std::vector<std::pair<int, int>>& places) {
    Entries entries{4, 4};
    for (const auto& [i, j] : places) entries.add(i, j, 1);
    entries.complete_triangle();
    return entries.value.size();
  };
  EXPECT_EQ(completed({{0, 0}, {0, 1}, {1, 3}}), 5U);
  EXPECT_EQ(completed({{0, 1}, {1, 0}, {1, 3}, {2, 3}, {3, 2}}), 6U);
  EXPECT_EQ(completed({{1, 2}, {2, 1}, {0, 3}}), 3U);
  EXPECT_EQ(completed({{0, 1}, {1, 0}}), 2U);
}

TEST_F(Readers, MirrorAHermitianTriangleWithConjugates) {
  const std::string bytes = "%%MatrixMarket matrix coordinate complex hermitian\n2 2 1\n2 1 3 4\n";
  if (kComplex) {
    EXPECT_EQ(matrix(bytes), (Whole{{{1, to_scalar({3, -4})}}, {{0, to_scalar({3, 4})}}}));
  } else {
    EXPECT_TRUE(contains(complaint([&] { matrix(bytes); }), ":3: an entry is complex"));
  }
}

TEST_F(Readers, NameTheLineAndCauseOfABrokenMatrix) {
  const std::pair<std::string, std::string> cases[] = {
      {"", ":1: the file is empty"},
      {replaced(kClean, "real", "pattern"), ":3: the line needs 2 numbers"},
      {replaced(kClean, "symmetric", "skew-symmetric"), ":1: the banner has 'skew-symmetric'"},
      {"A title\n" + kClean, ":1: the banner must read"},
      {"Dear reader,\nthis is a letter.\n", ":2: this is not Matrix Market"},
      {replaced(kClean.substr(kSymmetric.size()), "3 3 4", "3 3 9"), ":1: this looks like a line of sizes"},
      {replaced(kTriplets, "2.5", "2,5"), ":1: '2,5' has a comma"},
      {replaced(replaced(kTriplets, " ", ";"), "2.5", "2,5"), ":1: '2,5' has a comma"},
      {replaced(kTriplets, " 300", ""), ":3: the line has 2 numbers, but the first has 3"},
      {replaced(kTriplets, "2 2", "-2 2"), ":3: the index -2"},
      {replaced(kTriplets, "2 2", "2 2000000000"), "far too large"},
      {replaced(kBoeing, "RSA", "RSE"), ":3: the matrix is stored as elements"},
      {replaced(kBoeing, "(4I1)", "(4A1)"), ":4: the line needs a Fortran format"},
      {replaced(kBoeing, "1345", "1435"), ":5: the column starts must ascend"},
      {replaced(kBoeing, "1 2 2 3", "1 4 2 3"), ":6: the index 4"},
      {replaced(kBoeing, "1 2 2 3", "1 2 1 3"), ":3: the type says that one triangle"},
      {kBoeing.substr(0, kBoeing.rfind("0.4")), "the file ends before all of its values"},
      {replaced(kHypre, "1 1 300", "3 1 300"), ":5: the row 3 is not between 0 and 2"},
      {replaced(kHypre, "0 2 0 2", "2 4 2 4"), ":1: the rows start at 2"},
      {replaced(kMetis, "1 7\n", "1 8\n"), ":3: vertex 1 has an edge to 4"},
      {replaced(kMetis, "1 7\n", "5 7\n"), ":6: the vertex 5 is not between 1 and 4"},
      {"4 5\n2 3 4\n1\n1 4\n1 3\n", ":1: this graph has 5 edges"},
      {kDmig + "DMIG,KAAX,7,3,,7,1,-1.\n", ":2: this matrix is symmetric, but"},
      {replaced(kDmig, "kaax", "other"), ":9: the matrix 'other' needs one header"},
      {replaced(kDmig, ",4.-2", ""), ":9: a term needs"},
      {"DMIG KAAX 0 6 2\n", ":1: the line is no card"},
      {"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"},
      {"MATLAB 5.0 MAT-file", "loadmat"},
      {"MATLAB 7.3 MAT-file", "writematrix"},
      {"\x93NUMPY", "numpy.load"},
      {"PK\x03\x04", "load_npz"},
      {replaced(kClean, "2 1 -1", "1 0 -1"), ":4: an index is 0"},
      {replaced(kClean, "2 1 -1", "4 1 -1"), ":4: the index 4"},
      {replaced(kClean, "2 2 300", "1 2 -1"), ":5: this entry and that on line 4 lie in both triangles"},
      {replaced(kClean, "2.5", "2,5"), ":3: '2,5' has a comma"},
      {replaced(kClean, "2.5", "NaN"), ":3: 'NaN' is not a finite number"},
      {replaced(kClean, "2.5", "2.5x"), ":3: '2.5x' is not a number"},
      {replaced(kClean, " 2.5", ""), ":3: the line needs 3 numbers"},
      {replaced(kClean, "3 3 4", "3 3 5"), ":6: the file ends after 4 entries"},
      {replaced(kClean, "3 3 4", "3 3 3"), ":6: there are more entries"},
      {replaced(kClean, "3 3 4", "3 3 4000000000000"), ":6: the file ends after 4 entries"},
      {replaced(kClean, "3 3 4", "2000000000 2000000000 4"), ":2: the header gives 2000000000 x 2000000000"},
      {replaced(kClean, "3 3 4", "3 4 4"), ":2: a symmetric matrix cannot be 3 x 4"},
      {gzipped(kClean).substr(0, 40), "gzip stream is damaged"},
      {petsc_binary(4, false).substr(0, 70), "the file ends before"}};
  for (const auto& each : cases) EXPECT_TRUE(contains(complaint([&] { matrix(each.first); }), each.second));
}

TEST_F(Readers, TakePermeabilitiesAsPeopleHaveThem) {
  const std::string clean = layer();
  for (const std::string& bytes :
       {clean, gzipped(clean), "\xFF\xFE" + utf16(replaced(clean, "\n", "\r\n"), true), replaced(clean, "\n", "\t"),
        "\xEF\xBB\xBF# kx in mD\n\n" + replaced(clean, "e", "D")}) {
    const models::Permeability field = models::read_permeability(file(bytes));
    EXPECT_EQ(field.layers(), 1);
    EXPECT_EQ(field.at(0, 4, 2, 0), 12.5);
    EXPECT_EQ(field.at(2, 59, 219, 0), 1320);
  }
}

TEST_F(Readers, NameTheLineAndCauseOfABrokenPermeability) {
  const std::string clean = layer();
  const std::pair<std::string, std::string> cases[] = {
      {replaced(clean, " 8e-1", " 0,8"), ":2: '0,8' has a comma"},
      {replaced(clean, " 8e-1", " -999"), ":2: the permeability '-999' is not positive"},
      {replaced(clean, " 8e-1", ""), ":2200: the file ends after 13199 numbers"},
      {"PERMX\n" + clean, ":1: 'PERMX' is not a number"}};
  for (const auto& each : cases)
    EXPECT_TRUE(contains(complaint([&] { models::read_permeability(file(each.first)); }), each.second));
}

TEST_F(Readers, SurviveMutatedMatrices) {
  for (const std::string& clean : {kClean, "\xFF\xFE" + utf16(kClean, true), gzipped(kClean), petsc_binary(4, false),
                                   petsc_binary(8, true), kTriplets, kAbaqus, kBoeing, kImplied, kHypre, kMetis, kDmig,
                                   std::string("%%MatrixMarket matrix array complex hermitian\n2 2\n1 0\n2 0\n3 0\n")})
    EXPECT_GT(mutate(clean, 1500, [&](const std::string& bytes) { matrix(bytes); }), 500);
}

TEST_F(Readers, SurviveMutatedPermeabilities) {
  const auto read = [&](const std::string& bytes) {
    const Values values = models::read_permeability(file(bytes)).values;
    EXPECT_EQ(values.size(), 13200U);
    EXPECT_TRUE(std::all_of(values.begin(), values.end(), [](double x) { return x > 0 && std::isfinite(x); }));
  };
  for (const std::string& clean : {layer(), gzipped(layer())}) EXPECT_GT(mutate(clean, 150, read), 50);
}

}  // namespace
}  // namespace gamblet::test
