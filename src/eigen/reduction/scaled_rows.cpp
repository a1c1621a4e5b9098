// The generator of a reversible Markov chain, or finite volumes that were divided by their sizes: a factor for each
// row of A and B makes both Hermitian. That changes neither values nor vectors.
#include "eigen/reduction/reduction.hpp"
#include "multigrid/row_scale.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

class ScaledRows final : public Reduction {
 public:
  std::vector<std::string> description() const override {
    return {"the rows were scaled to make the pencil Hermitian"};
  }
};

}  // namespace

std::unique_ptr<Reduction> symmetrize_rows(Draft& draft) {
  if (!draft.posing.may_scale_rows || !draft.may_map()) return nullptr;
  Matrix& a = *draft.a.entries;
  std::optional<Matrix>& b = draft.b.entries;
  Array<double> sizes = absolute_row_sums(a.local);
  const Array<double> masses = b ? real_diagonal(b->local) : Array<double>(a.owned(), 1.0);
  for (int i = 0; i < a.owned(); ++i) sizes[i] = std::copysign(sizes[i], masses[i]);
  std::optional<Array<double>> factors = factors_along_trees(a, sizes);
  if (!factors) return nullptr;
  for (int i = 0; i < a.owned(); ++i) (*factors)[i] = std::copysign((*factors)[i], masses[i]);
  draft.note_map();
  if (!b) b = identity(a.rows, a.rows);
  scale_rows(a, *factors);
  scale_rows(*b, *factors);
  return std::make_unique<ScaledRows>();
}

}  // namespace gamblet
