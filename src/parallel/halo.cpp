#include "parallel/halo.hpp"

namespace gamblet {
namespace {

std::vector<PetscSFNode> locate(const Layout& layout, const std::vector<PetscInt>& wanted) {
  std::vector<PetscSFNode> sources(wanted.size());
  for (std::size_t g = 0; g < wanted.size(); ++g) {
    const int owner = layout.owner(wanted[g]);
    sources[g].rank = owner;
    sources[g].index = wanted[g] - layout.first(owner);
  }
  return sources;
}

}  // namespace

Halo::Halo(MPI_Comm comm, int owned, std::vector<PetscSFNode> sources) : owned_(owned), copies_(size_of(sources)) {
  if (!on_any_rank(comm, copies_ > 0)) return;
  check(PetscSFCreate(comm, forest_.out()));
  check(PetscSFSetType(forest_, PETSCSFBASIC));
  check(PetscSFSetGraph(forest_, owned_, copies_, nullptr, PETSC_COPY_VALUES, sources.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(forest_));
}

Halo::Halo(const Layout& layout, const std::vector<PetscInt>& wanted)
    : Halo(layout.comm(), layout.owned(), locate(layout, wanted)) {}

Halo::~Halo() {
  forest_ = {};
  for (auto& [bytes, type] : units_) MPI_Type_free(&type);
}

MPI_Datatype Halo::unit(int bytes) const {
  // PetscSF would take a derived type of one int for MPI_INT later, and then fail to add with it.
  if (bytes == sizeof(int)) return MPI_INT;
  const auto [place, is_new] = units_.try_emplace(bytes, MPI_DATATYPE_NULL);
  if (is_new) {
    // Whole ints, which PetscSF packs fastest; every type sent is a multiple of one.
    check_mpi(MPI_Type_contiguous(bytes / static_cast<int>(sizeof(int)), MPI_INT, &place->second));
    check_mpi(MPI_Type_commit(&place->second));
  }
  return place->second;
}

void Halo::fetch_bytes(const void* owned, void* copies, int bytes) const {
  if (forest_ == nullptr || bytes == 0) return;
  check(PetscSFBcastBegin(forest_, unit(bytes), owned, copies, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, unit(bytes), owned, copies, MPI_REPLACE));
}

void Halo::collect_bytes(const void* copies, void* arrived, int bytes) const {
  if (forest_ == nullptr || bytes == 0) return;
  check(PetscSFGatherBegin(forest_, unit(bytes), copies, arrived));
  check(PetscSFGatherEnd(forest_, unit(bytes), copies, arrived));
}

const std::vector<int>& Halo::targets() const {
  if (forest_ != nullptr && !knows_targets_) {
    const PetscInt* degree = nullptr;
    check(PetscSFComputeDegreeBegin(forest_, &degree));
    check(PetscSFComputeDegreeEnd(forest_, &degree));
    for (int i = 0; i < owned_; ++i) targets_.insert(targets_.end(), degree[i], i);
    knows_targets_ = true;
  }
  return targets_;
}

}  // namespace gamblet
