// The negated top of a spectrum may have smooth modes and yet lie far below zero, as that of a graph's weights or of
// a waveguide does. A shift to about that end leaves a matrix like a Laplacian.
#include "eigen/reduction/reduction.hpp"
#include "multigrid/definiteness.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Row by row: the Rayleigh quotient of the constant, or NaN where that has next to no mass; and of the unit vector.
struct Quotients {
  explicit Quotients(const Draft& draft) : smooth(size_of(draft.fixed)), rough(real_diagonal(draft.a.entries->local)) {
    constexpr double kLeastMass = 0.01;
    const auto sum = [](const Csr& m, int i) {
      return std::real(std::accumulate(m.value.begin() + m.start[i], m.value.begin() + m.start[i + 1], Scalar{}));
    };
    const std::optional<Matrix>& b = draft.b.entries;
    const Array<double> own = b ? real_diagonal(b->local) : Array<double>(rough.size(), 1.0);
    for (int i = 0; i < size_of(rough); ++i) {
      const double mass = b ? sum(b->local, i) : 1.0;
      smooth[i] =
          draft.fixed[i] == 0 && mass > kLeastMass * own[i] ? sum(draft.a.entries->local, i) / mass : std::nan("");
      rough[i] /= own[i];
    }
  }

  Array<double> smooth;
  Array<double> rough;
};

// The row sums of a stiffness matrix are rounding errors, or have either sign.
bool lies_below_zero(MPI_Comm comm, const Quotients& quotients) {
  constexpr double kCancelled = 1e-10;
  std::int64_t counts[2] = {0, 0};
  auto& [below, all] = counts;
  for (int i = 0; i < size_of(quotients.smooth); ++i) {
    below += quotients.smooth[i] < std::min(quotients.rough[i], -kCancelled * std::abs(quotients.rough[i])) ? 1 : 0;
    all += std::isnan(quotients.smooth[i]) ? 0 : 1;
  }
  all_reduce(comm, counts, 2, MPI_SUM);
  return 10 * below > 9 * all;
}

// The least quotient bounds the spectrum, but a hub or a row at a boundary would make that bound useless. So a row
// counts only as far as its neighbours bear it out. The corrector copes with what then lies below.
double lower_end(const Matrix& a, Array<double> quotients) {
  quotients = a.halo().extended(std::move(quotients));
  double least = kInfinity;
  for (int i = 0; i < a.owned(); ++i) {
    double highest = quotients[i];
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      highest = std::max(highest, quotients[a.local.column[p]]);
    least = std::min(least, highest);
  }
  return global_min(a.comm(), least);
}

class ShiftedEnd final : public Reduction {
 public:
  ShiftedEnd(Draft& draft, double shift) : shift_(shift) {
    Matrix& a = *draft.a.entries;
    Matrix b = draft.b.entries ? *draft.b.entries : identity(a.rows, a.rows);
    Array<double> factors(a.owned());
    for (int i = 0; i < a.owned(); ++i) factors[i] = draft.fixed[i] != 0 ? 0.0 : -shift;
    scale_rows(b, factors);
    a = add(a, 1, b);
    draft.is_transformed = true;
  }

  double outer_value(double value) const override { return value + shift_; }
  double inner_value(double outer) const override { return outer - shift_; }
  std::vector<std::string> description() const override {
    return {text("the wanted end has the smooth modes, and was shifted by ", -shift_)};
  }

 private:
  double shift_;
};

}  // namespace

int smooth_end(const Draft& draft) {
  Quotients quotients(draft);
  RowFlags unknown(draft.fixed.size());
  for (int i = 0; i < size_of(unknown); ++i) unknown[i] = std::isnan(quotients.smooth[i] -= quotients.rough[i]) ? 1 : 0;
  return prevailing_sign(draft.a.entries->comm(), quotients.smooth, unknown);
}

std::unique_ptr<Reduction> shift_smooth_end_to_zero(Draft& draft) {
  if (!draft.may_transform() || draft.a.sign > 0 || draft.form.has_stiff_mass || draft.form.takes_both_ends)
    return nullptr;
  const Quotients quotients(draft);
  if (!lies_below_zero(draft.a.entries->comm(), quotients)) return nullptr;
  return std::make_unique<ShiftedEnd>(draft, lower_end(*draft.a.entries, quotients.smooth));
}

}  // namespace gamblet
