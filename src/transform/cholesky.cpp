// In the basis [W^H, T], the first columns of the factor are [L; C], with L L^H = W A W^H and C L^H = T^H A W^H. The
// gamblets are then P = T - W^H (C L^-1)^H. All of L, C and C L^-1 are computed on the pattern alone. The next level is
// P^H A P, which is the Schur complement where nothing is dropped, and is positive definite whatever is.
#include "transform/cholesky.hpp"

#include <cmath>

#include "parallel/log.hpp"
#include "parallel/memory.hpp"
#include "parallel/products.hpp"
#include "transform/bases.hpp"

namespace gamblet {
namespace {

constexpr double kFirstShift = 1e-6;
constexpr double kLastShift = 1e3;

Matrix ones_of(Matrix a) {
  std::fill(a.local.value.begin(), a.local.value.end(), 1.0);
  return a;
}

// The coarse unknowns within some steps of one.
class Balls {
 public:
  explicit Balls(const Csr& graph) : graph_(graph), is_inside_(graph.rows(), false) {}

  const std::vector<int>& around(int centre, int radius) {
    for (const int j : ball_) is_inside_[j] = false;
    ball_.assign(1, centre);
    is_inside_[centre] = true;
    for (std::size_t next = 0; radius > 0; --radius) {
      for (const std::size_t end = ball_.size(); next < end; ++next) {
        for (int p = graph_.start[ball_[next]]; p < graph_.start[ball_[next] + 1]; ++p) {
          if (!is_inside_[graph_.column[p]]) ball_.push_back(graph_.column[p]);
          is_inside_[graph_.column[p]] = true;
        }
      }
    }
    return ball_;
  }

  double mean_size(int radius) {
    constexpr int kSamples = 16;
    double sum = 0;
    for (int k = 0; k < kSamples && graph_.rows() > 0; ++k)
      sum += size_of(around(static_cast<int>((mixed_bits(k, 0) >> 33) % graph_.rows()), radius));
    return sum / kSamples;
  }

 private:
  const Csr& graph_;
  std::vector<bool> is_inside_;
  std::vector<int> ball_;
};

// The gamblets and the next level are each held about four times, and the levels below add a third.
void require_room(const Measurement& measurement, Balls& balls, int radius) {
  const auto fine = static_cast<double>(measurement.fine.total());
  const auto coarse = static_cast<double>(measurement.coarse.total());
  const double of_gamblets = fine * balls.mean_size(radius);
  const double of_factor = of_gamblets * fine / coarse / 2;
  const double of_coarse = coarse * balls.mean_size(2 * radius + 1);
  const std::string subject = text("The incomplete Cholesky transform of ", measurement.fine.total(), " unknowns");
  const char* remedy = "Lower -pc_gamblet_radius, or leave out -pc_gamblet_cholesky";
  require_memory(measurement.fine.comm(), (of_factor + 5 * (of_gamblets + of_coarse)) * (sizeof(Scalar) + sizeof(int)),
                 subject, remedy);
  const bool overflows = std::max({of_factor, of_gamblets, of_coarse}) > std::numeric_limits<int>::max();
  require(!on_any_rank(measurement.fine.comm(), overflows), PETSC_ERR_MEM, subject, " has over 2^31 entries. ", remedy);
}

// The sorted rows of L, which end with their diagonal, and those of C. `in_cell` links the wavelets to the coarse
// unknowns of their cells.
std::pair<Csr, Csr> patterns(const Csr& in_cell, int coarse, Balls& balls, int radius) {
  const Csr wavelets_of = adjoint(in_cell, coarse);
  std::vector<int> row;
  const auto append = [&](int centre, int end, Csr& pattern) {
    row.clear();
    for (const int cell : balls.around(centre, radius))
      row.insert(row.end(), wavelets_of.column.begin() + wavelets_of.start[cell],
                 wavelets_of.column.begin() + wavelets_of.start[cell + 1]);
    std::sort(row.begin(), row.end());
    row.erase(std::unique(row.begin(), row.end()), row.end());
    for (auto j = row.begin(); j != row.end() && *j < end; ++j) pattern.add(*j, 0.0);
  };
  Csr l;
  Csr c;
  for (int i = 0; i < in_cell.rows(); ++i) {
    if (in_cell.length(i) > 0) append(in_cell.column[in_cell.start[i]], i, l);
    l.add(i, 0.0);
    l.end_row();
  }
  for (int i = 0; i < coarse; ++i) {
    append(i, in_cell.rows(), c);
    c.end_row();
  }
  return {std::move(l), std::move(c)};
}

// Solves x L^H = row i of `source` on the entries of `target` from `begin` to `end`. The work space is zero, and stays
// so.
void solve_forward(const Csr& l, const Csr& source, int i, Rows entries, Csr& target, Array<Scalar>& work) {
  for (int p = source.start[i]; p < source.start[i + 1]; ++p) work[source.column[p]] = source.value[p];
  for (int p = entries.begin; p < entries.end; ++p) target.value[p] = work[target.column[p]];
  for (int p = source.start[i]; p < source.start[i + 1]; ++p) work[source.column[p]] = 0;
  for (int p = entries.begin; p < entries.end; ++p) {
    const int j = target.column[p];
    const int diagonal = l.start[j + 1] - 1;
    Scalar sum = target.value[p];
    for (int q = l.start[j]; q < diagonal; ++q) sum -= work[l.column[q]] * conjugate(l.value[q]);
    work[j] = target.value[p] = sum / l.value[diagonal];
  }
  for (int p = entries.begin; p < entries.end; ++p) work[target.column[p]] = 0;
}

// Returns false at a breakdown. A zero row gets a one.
bool factorize(const Csr& b, double shift, Csr& l) {
  const Array<double> diagonal = real_diagonal(b);
  Array<Scalar> work(b.rows(), Scalar{});
  for (int i = 0; i < b.rows(); ++i) {
    const Rows entries{l.start[i], l.start[i + 1] - 1};
    solve_forward(l, b, i, entries, l, work);
    double pivot = diagonal[i] != 0 ? (1 + shift) * diagonal[i] : 1.0;
    for (int p = entries.begin; p < entries.end; ++p) pivot -= abs_squared(l.value[p]);
    if (!(pivot > kEpsilon * std::abs(diagonal[i]))) return false;
    l.value[entries.end] = std::sqrt(pivot);
  }
  return true;
}

// c = loads L^-H L^-1. What falls outside the pattern is never read.
void solve_on_pattern(const Csr& l, const Csr& loads, Csr& c) {
  Array<Scalar> work(l.rows(), Scalar{});
  Array<Scalar> rest(l.rows(), Scalar{});
  for (int i = 0; i < c.rows(); ++i) {
    solve_forward(l, loads, i, {c.start[i], c.start[i + 1]}, c, work);
    for (int p = c.start[i]; p < c.start[i + 1]; ++p) rest[c.column[p]] = c.value[p];
    for (int p = c.start[i + 1] - 1; p >= c.start[i]; --p) {
      const int j = c.column[p];
      const int diagonal = l.start[j + 1] - 1;
      c.value[p] = rest[j] / l.value[diagonal];
      for (int q = l.start[j]; q < diagonal; ++q) rest[l.column[q]] -= c.value[p] * l.value[q];
    }
  }
}

}  // namespace

CholeskyGamblets cholesky_gamblets(const Matrix& a, const Matrix& neighbours, const Measurement& measurement,
                                   int radius) {
  const Matrix basis = gather_on_first_rank(cell_basis(measurement));
  const Matrix members = ones_of(basis);
  Matrix touching = ones_of(galerkin(ones_of(gather_on_first_rank(neighbours)), members));
  Balls balls(touching.local);
  require_room(measurement, balls, radius);

  const Matrix whole = gather_on_first_rank(a);
  const Matrix kernel = gather_on_first_rank(kernel_basis(measurement));
  const Matrix wavelet_operator = galerkin(whole, kernel);
  Matrix shares = multiply(adjoint(basis), multiply(whole, kernel));
  double shift = 0;
  {
    const Timed timed(Event::kGamblets);
    auto [l, c] = patterns(multiply(adjoint(ones_of(kernel)), members).local, touching.owned(), balls, radius);
    while (shift <= kLastShift && !factorize(wavelet_operator.local, shift, l))
      shift = std::max(10 * shift, kFirstShift);
    shift = global_max(a.comm(), shift);
    if (shift > kLastShift) throw NotPositiveDefinite("no shift lets its incomplete Cholesky factorization succeed");
    solve_on_pattern(l, shares.local, c);
    shares.local = std::move(c);
  }
  Matrix interpolation = add(basis, -1, multiply(kernel, adjoint(shares)));
  Matrix coarse_operator = galerkin(whole, interpolation);
  if (!(interpolation.rows == a.rows)) interpolation = relocate_rows(interpolation, a.rows);
  return {std::move(interpolation), std::move(coarse_operator), std::move(touching), shift};
}

}  // namespace gamblet
