#include "blocks/lanczos.hpp"

#include <cmath>

#include "parallel/log.hpp"

namespace gamblet {

BlockLanczos::BlockLanczos(MPI_Comm comm, BlockOf<Single> start, Apply apply)
    : comm_(comm), apply_(std::move(apply)), width_(start.width()), projection_(width_, 0) {
  append(std::move(start));
}

// [the blocks from the given one on, w]^H w
Dense BlockLanczos::overlaps(int first_block, const BlockOf<Single>& w) const {
  const Timed timed(Event::kGram);
  const int blocks = size_of(basis_) - first_block;
  GramSums<Single> gram((blocks + 1) * width_, width_);
  w.for_each_chunk([&](Rows rows, int k, int column) {
    for (int s = 0; s <= blocks; ++s)
      gram.add(rows, s < blocks ? basis_[first_block + s] : w, w.chunk(k, rows), s * width_, column);
  });
  Dense& sums = gram.sums();
  log_multiply_adds(1.0 * w.rows() * static_cast<double>(sums.size()));
  all_reduce(comm_, sums.row(0), sums.size(), MPI_SUM);
  return sums;
}

// Makes w the next block of the basis, and returns its coefficients in that. Each round projects and normalizes at
// once, from one Gram matrix; the first only on the two blocks of the recurrence. The last is one that cancels little.
Dense BlockLanczos::append(BlockOf<Single> w) {
  constexpr int kMostRounds = 10;
  constexpr double kShift = 1e-4;
  const int known = size_of(basis_) * width_;
  Dense along_basis(known, width_);
  Dense along_next = identity_matrix(width_);
  for (int round = 0, is_done = 0; is_done == 0; ++round) {
    const int first_block = round == 0 ? std::max(size_of(basis_) - 2, 0) : 0;
    const int count = known - first_block * width_;
    const Dense sums = overlaps(first_block, w);
    const Dense shares = sums.part(0, 0, count, width_);
    Dense gram = hermitian_part(add(sums.part(count, 0, width_, width_), -1, adjoint_product(shares, shares)));
    const auto normalizing = [&](double least_share) {
      std::vector<double> least(width_);
      for (int c = 0; c < width_; ++c) least[c] = least_share * std::real(sums(count + c, c));
      Dense y = orthonormalized(identity_matrix(width_), gram, least);
      bool has_lost = false;
      for (int c = 0; c < width_; ++c) has_lost = has_lost || (y(c, c) == 0.0 && least[c] != 0);
      return on_any_rank(comm_, has_lost) ? Dense() : y;
    };
    Dense y = normalizing(0.5);
    is_done = y.size() > 0 && first_block == 0 ? 1 : 0;
    if (y.size() == 0) {
      for (int c = 0; c < width_; ++c) gram(c, c) += kShift * std::real(sums(count + c, c));
      y = normalizing(kShift / 4);
    }
    is_broken_ = is_broken_ || y.size() == 0 || round == kMostRounds;
    if (is_broken_) break;

    const Timed timed(Event::kUpdate);
    Dense coefficients(count + width_, width_);
    coefficients.place(0, 0, minus_product(Dense(count, width_), shares, y));
    coefficients.place(count, 0, y);
    Combination<Single> sum(coefficients);
    for_chunks(w.rows(), kBlockChunk, [&](Rows rows) {
      for (int s = first_block; s <= size_of(basis_); ++s) sum.add(rows, s < size_of(basis_) ? basis_[s] : w);
      sum.store(rows, w);
    });
    log_multiply_adds(1.0 * w.rows() * static_cast<double>(coefficients.size()));
    along_basis.place(known - count, 0,
                      add(along_basis.part(known - count, 0, count, width_), 1, product(shares, along_next)));
    along_next = product(adjoint_product(y, gram), along_next);
  }
  basis_.push_back(std::move(w));
  Dense all(known + width_, width_);
  all.place(0, 0, along_basis);
  all.place(known, 0, along_next);
  return all;
}

bool BlockLanczos::step() {
  const Dense column = append(apply_(basis_.back()));
  Dense larger(column.rows(), size() + width_);
  larger.place(0, 0, projection_);
  larger.place(0, size(), column);
  projection_ = std::move(larger);
  return !is_broken_;
}

// Later vectors have smaller images, with smaller errors, so the upper triangle is the better one.
RitzEstimates BlockLanczos::estimates(int count) const {
  const Timed timed(Event::kRitz);
  const int n = size();
  Dense square = projection_.part(0, 0, n, n);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < i; ++j) square(i, j) = conjugate(square(j, i));
  const Eigenpairs pairs = agreed_eigenpairs(comm_, hermitian_part(square));
  RitzEstimates found{{pairs.values.rbegin(), pairs.values.rbegin() + count}, {}, Dense(n, count)};
  for (int i = 0; i < n; ++i)
    for (int c = 0; c < count; ++c) found.coefficients(i, c) = pairs.vectors(i, n - 1 - c);
  const Dense beyond = product(projection_.part(n, 0, width_, n), found.coefficients);
  const Dense squares = adjoint_product(beyond, beyond);
  for (int c = 0; c < count; ++c) found.residuals.push_back(std::sqrt(std::real(squares(c, c))));
  broadcast(comm_, found.residuals.data(), count);
  return found;
}

std::vector<BlockOf<Single>> BlockLanczos::take_combinations(const Dense& coefficients) {
  const Timed timed(Event::kUpdate);
  basis_.pop_back();
  const int blocks = (coefficients.columns() + width_ - 1) / width_;
  Dense padded(coefficients.rows(), blocks * width_);
  padded.place(0, 0, coefficients);
  Combination<Single> sum(padded);
  for_chunks(basis_.front().rows(), kBlockChunk, [&](Rows rows) {
    for (const BlockOf<Single>& block : basis_) sum.add(rows, block);
    for (int s = 0; s < blocks; ++s) {
      const ChunkOf<Single> result = sum.result(s * width_ / kWidestPanel);
      for (int i = 0; i < rows.size(); ++i)
        std::copy_n(result.data + at(i, result.width, s * width_ % kWidestPanel), width_,
                    &basis_[s](rows.begin + i, 0));
    }
  });
  log_multiply_adds(1.0 * basis_.front().rows() * static_cast<double>(padded.size()));
  basis_.resize(blocks);
  return std::move(basis_);
}

}  // namespace gamblet
