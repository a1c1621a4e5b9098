// Systems whose nodes must be found from the matrix, and the choice of the level that is factorized.
#include "io/eigenpairs.hpp"
#include "models/catalog.hpp"
#include "parallel/convert.hpp"
#include "support/solvers.hpp"
#include "transform/nodes.hpp"

namespace gamblet::test {
namespace {

constexpr const char* kNoFactor = "-pc_gamblet_factor_memory 0";

std::string view_of(PC pc) {
  return viewed([&](PetscViewer viewer) { return PCView(pc, viewer); });
}

// With no block size, coordinates or modes.
System bare(const System& system) {
  return {system.a, system.b};
}

System renumbered(const System& system, const std::function<int(int)>& place_of) {
  std::vector<int> place(system.size());
  for (int i = 0; i < system.size(); ++i) place[i] = place_of(i);
  return transformed(system, place, std::vector<Scalar>(place.size(), 1.0));
}

void expect_nodes(const System& system, int most_iterations) {
  const Handle<KSP> ksp = make_ksp(distribute(system.a), kNoFactor);
  EXPECT_LE(iterations(ksp), most_iterations);
  EXPECT_TRUE(contains(view_of(pc_of(ksp)), "keep some of the nodes"));
  expect_eigenvalues(solve(system, 6, kNoFactor), dense_eigenvalues(system, 6));
}

TEST(Nodes, AreFoundInLinearAndQuadraticElements) {
  for (const Mesh& mesh : {Mesh{2, 20}, Mesh{2, 10, 2}, Mesh{3, 6}, Mesh{3, 3, 2}})
    expect_nodes(bare(interior(elasticity(mesh, one))), 25);
}

TEST(Nodes, AreFoundWhereUnknownsAreOrderedByComponent) {
  for (const Mesh& mesh : {Mesh{2, 10, 2}, Mesh{3, 6}}) {
    const System system = interior(elasticity(mesh, one));
    const int size = mesh.dimension;
    expect_nodes(renumbered(system, [&](int i) { return i / size + i % size * (system.size() / size); }), 25);
  }
}

TEST(Nodes, AreFoundWhereRollersHaveTakenSomeUnknowns) {
  const System free = elasticity({3, 6}, one);
  int kept = 0;
  expect_nodes(renumbered(free, [&](int i) { return free.coordinates[i] == 0 ? -1 : kept++; }), 30);
  System with_rows = bare(free);
  for (int i = 0; i < free.size(); ++i) {
    if (free.coordinates[i] != 0) continue;
    for (Whole* matrix : {&with_rows.a, &with_rows.b})
      for (const auto& entry : std::exchange((*matrix)[i], {})) (*matrix)[entry.first].erase(i);
    with_rows.a[i][i] = 1;
  }
  expect_nodes(with_rows, 30);
}

TEST(Nodes, AreNotSeenInScalarElementsOfHighOrder) {
  const Handle<KSP> ksp = make_ksp(distribute(interior(diffusion({2, 19, 2, 0.1}, {rough()})).a), kNoFactor);
  check(KSPSetUp(ksp));
  EXPECT_FALSE(contains(view_of(pc_of(ksp)), "keep some of the nodes"));
}

TEST(Nodes, OfAFreeBodyGiveItsSixZeros) {
  const System system = bare(elasticity({3, 7}, one));
  for (const char* options : {"", kNoFactor})
    expect_eigenvalues(solve(system, 9, options), dense_eigenvalues(system, 9, 1));
}

// Each node of a line across the body is held at the mean of its two neighbours on that line.
TEST(Nodes, ThatAPenaltyTiesCostFewMoreSteps) {
  const System placed = interior(elasticity({2, 26}, one));
  const System plain = bare(placed);
  std::vector<int> line;
  for (int i = 0; i < placed.size(); i += 2)
    if (std::abs(placed.coordinates[i] - 0.5) < 1e-9) line.push_back(i);
  ASSERT_EQ(size_of(line), 27);
  System tied = plain;
  const double weights[] = {-0.5, 1, -0.5};
  for (int k = 0; k + 2 < size_of(line); k += 2)
    for (int e = 0; e < 18; ++e)
      tied.a[line[k + e % 3] + e / 9][line[k + e / 3 % 3] + e / 9] += 1e5 * weights[e % 3] * weights[e / 3 % 3];
  const Solution solution = solve(tied, 6, kNoFactor);
  expect_eigenvalues(solution, dense_eigenvalues(tied, 6), 1e-8);
  EXPECT_LE(solution.steps, solve(plain, 6, kNoFactor).steps + 5);
  EXPECT_LE(iterations(tied, kNoFactor), iterations(plain, kNoFactor) + 5);
}

TEST(Joints, OfABracedFrameHaveSixUnknowns) {
  const models::Model frame = models::make_model("frame:6");
  const Matrix a = import_matrix(frame.a, "A");
  Array<int> expected;
  for (int i = 0; i <= a.owned(); ++i)
    if (i == 0 || i == a.owned() || (a.rows.first() + i) % 6 == 0) expected.push_back(i);
  ASSERT_EQ(find_joints(a), expected);

  const Matrix filled{a.rows, a.columns, with_filled_nodes(a.local, expected).value_or(a.local)};
  for (int node = 0; node + 1 < size_of(expected); ++node)
    EXPECT_EQ(filled.local.length(expected[node]), filled.local.length(expected[node + 1] - 1));
  EXPECT_FALSE(with_filled_nodes(filled.local, expected));
  EXPECT_EQ(without_zeros(filled).local.entries(), a.local.entries());
}

TEST(Joints, AreNotSeenInScalarProblems) {
  for (const Mesh& mesh : {Mesh{2, 13}, Mesh{2, 19, 2, 0.1}, Mesh{3, 7}, Mesh{3, 7, 1, 0.1}}) {
    const Handle<Mat> mat = distribute(interior(diffusion(mesh, {rough()})).a);
    const Matrix a = import_matrix(mat, "A");
    EXPECT_TRUE(find_joints(a).empty()) << a.rows.total() << " unknowns";
  }
}

// The Rayleigh quotients of its vectors: its own values have the rounding errors of an LU factorization of a thin part.
Values by_shift_and_invert(const models::Model& model) {
  const Handle<EPS> eps = make_eps(
      model.a, model.b,
      "-eps_nev 6 -eps_gen_hermitian -eps_type krylovschur -st_type sinvert -eps_target 0 -st_pc_type redundant");
  Values values = solve(eps).values;
  for (int k = 0; k < size_of(values); ++k) {
    const Handle<Vec> x = found_vector(eps, k);
    values[k] = std::real(dot(x, times(model.a, x)) / dot(x, times(model.b, x)));
  }
  return values;
}

TEST(Depth, AThinPartIsFactorizedWholeUnlessThatIsForbidden) {
  const models::Model sheet = models::make_model("sheet:10");
  const Handle<EPS> eps = make_eps(sheet.a, sheet.b, "-eps_nev 6 -eps_gen_hermitian");
  const Solution solution = solve(eps);
  expect_eigenvalues(solution, by_shift_and_invert(sheet), 1e-6);
  EXPECT_LE(solution.steps, 25);
  EXPECT_TRUE(contains(view_of(pc_of(eps)), "finest level is solved directly"));
  EXPECT_LE(iterations(make_ksp(sheet.a)), 3);
  for (const char* options : {kNoFactor, "-pc_gamblet_factor_memory 1"}) {
    const Handle<PC> pc = make_pc(sheet.a, options);
    check(PCSetUp(pc));
    EXPECT_TRUE(contains(view_of(pc), "coarsest level is solved directly")) << options;
  }
}

TEST(Depth, TheGettersGiveTheLevelsOfTheCycle) {
  const models::Model sheet = models::make_model("sheet:6");
  for (const std::string options : {"", kNoFactor}) {
    const Handle<PC> pc = make_pc(sheet.a, options);
    const Handle<Vec> x = random_vector(sheet.a, 1);
    const Handle<Vec> before = apply(pc, x);
    const std::string view = view_of(pc);
    PetscInt levels = 0;
    check(PCGambletGetLevels(pc, &levels));
    EXPECT_EQ(levels == 1, options.empty());
    EXPECT_TRUE(contains(view, text("levels: ", levels, ",")));
    EXPECT_LT(distance(apply(pc, x), before), 1e-12);
  }
}

TEST(Depth, AnOptionChangesOnlyWhatItNames) {
  const models::Model sheet = models::make_model("sheet:10");
  const models::Model angle = models::make_model("angle:4");
  for (const std::string option : {"-pc_gamblet_radius 2", "-pc_gamblet_measurement point",
                                   "-pc_gamblet_coarse_size 200", "-pc_gamblet_smooth_steps 2,2"}) {
    SCOPED_TRACE(option);
    EXPECT_LE(iterations(make_ksp(sheet.a, option)), 3);
    const Handle<KSP> ksp = make_ksp(angle.a, option + " " + kNoFactor);
    EXPECT_LE(iterations(ksp), iterations(make_ksp(angle.a, kNoFactor)) + 2);
    EXPECT_TRUE(contains(view_of(pc_of(ksp)), "W(2,2) cycle"));
    EXPECT_TRUE(contains(view_of(pc_of(ksp)), "keep some of the nodes"));
  }
}

TEST(Depth, SolidsAndFramesHaveTheValuesOfADirectSolver) {
  for (const char* name : {"angle:5", "frame:5"}) {
    const models::Model model = models::make_model(name);
    expect_eigenvalues(solve(make_eps(model.a, model.b, "-eps_nev 6 -eps_gen_hermitian")), by_shift_and_invert(model),
                       1e-8);
  }
}

// A ring with random chords has dense eigenvalues beyond its first, and a nearly full factor. A mass that is not
// diagonal keeps the polynomial out.
TEST(Depth, ANarrowGapIsNoReasonToFactorize) {
  constexpr int kVertices = 8000;
  Whole graph(kVertices);
  Whole mass(kVertices);
  for (int i = 0; i < kVertices; ++i) mass[i][i] = 1;
  connect(mass, 0, 1, 0.01);
  for (int i = 0; i < kVertices; ++i) {
    connect(graph, i, (i + 1) % kVertices);
    connect(graph, i, (i + 1 + static_cast<int>(mixed_bits(i, 0) % (kVertices - 1))) % kVertices);
    graph[i][i] += 1;
  }
  const Handle<Mat> a = distribute(graph);
  const Handle<Mat> b = distribute(mass);
  const Handle<EPS> eps = make_eps(a, b, "-eps_nev 4 -eps_gen_hermitian");
  const Handle<EPS> lanczos = make_eps(a, b,
                                       "-eps_nev 4 -eps_gen_hermitian -eps_type krylovschur -eps_smallest_real "
                                       "-st_ksp_type cg -st_pc_type jacobi -st_ksp_rtol 1e-14");
  expect_eigenvalues(solve(eps), solve(lanczos).values);
  EXPECT_TRUE(contains(view_of(pc_of(eps)), "coarsest level is solved directly"));
}

Handle<Mat> stretched_elements() {
  return distribute(interior(diffusion({2, 60, 1, 0.03}, {rough(100)})).a);
}

// A slow cycle would show in the set-up's trial, and a slow outer iteration does not.
constexpr const char* kWeakKrylov = "-ksp_type richardson -ksp_richardson_scale 0.3";

TEST(Depth, ASlowTrialMakesTheFirstSolveDirect) {
  EXPECT_LE(iterations(make_ksp(stretched_elements(), "-pc_gamblet_smoother richardson")), 3);
}

// Only with reuse is the matrix kept after the first set-up.
TEST(Depth, SlowSolvesMakeALaterOneDirect) {
  for (const char* options : {" -pc_gamblet_reuse", ""}) {
    const Handle<KSP> ksp = make_ksp(stretched_elements(), text(kWeakKrylov, options));
    EXPECT_GT(iterations(ksp), 40) << options;
    EXPECT_TRUE(contains(view_of(pc_of(ksp)), "coarsest level is solved directly")) << options;
    for (int k = 0; k < 4; ++k) iterations(ksp);
    check(KSPSetType(ksp, KSPCG));
    EXPECT_LE(iterations(ksp), 3) << options;
  }
}

TEST(Depth, SlowSolvesDoNotBringInAMatrixThatTheProgramLags) {
  const Handle<Mat> a = stretched_elements();
  const Handle<KSP> ksp = make_ksp(a, kWeakKrylov);
  EXPECT_GT(iterations(ksp), 40);
  const Handle<Vec> x = random_vector(a, 1);
  const Handle<Vec> before = apply(pc_of(ksp), x);
  check(KSPSetReusePreconditioner(ksp, PETSC_TRUE));
  check(MatScale(a, 1.5));
  for (int k = 0; k < 5; ++k) iterations(ksp);
  EXPECT_EQ(distance(apply(pc_of(ksp), x), before), 0);
}

}  // namespace
}  // namespace gamblet::test
