"""The vibration modes of a soft block with a stiff, heavy core, clamped at one end, on unstructured tetrahedra.

As written it uses shift-and-invert with a direct solver, and knows nothing of Gamblet. To switch it over:

    export PETSC_OPTIONS="-dll_append $PWD/build/lib/libgamblet.so -pc_type gamblet -eps_type gambletmlc"
    mpirun -n 2 python3 examples/python/dolfinx_modes.py
"""
import dolfinx
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import assemble_matrix
from mpi4py import MPI
from petsc4py import PETSc
from scipy.spatial import Delaunay
from slepc4py import SLEPc

MODES = 6
# Debian 12 has DOLFINx 0.5, whose names differ from today's.
IS_OLD = dolfinx.__version__.startswith("0.5.")


def make_body(cells: int = 8) -> mesh.Mesh:
    """The Delaunay tetrahedra of jittered points in a 2 x 1 x 1 box."""
    points, tetrahedra = np.zeros((0, 3)), np.zeros((0, 4), dtype=np.int64)
    if MPI.COMM_WORLD.rank == 0:
        lattice = np.indices((2 * cells + 1, cells + 1, cells + 1)).reshape(3, -1).T
        movable = (lattice > 0) & (lattice < lattice.max(axis=0))
        points = (lattice + movable * np.random.default_rng(1).uniform(-0.3, 0.3, lattice.shape)) / cells
        tetrahedra = Delaunay(points).simplices.astype(np.int64)
        volumes = np.linalg.det(points[tetrahedra[:, 1:]] - points[tetrahedra[:, :1]])
        tetrahedra = tetrahedra[np.abs(volumes) > 1e-12]
    if IS_OLD:
        return mesh.create_mesh(MPI.COMM_WORLD, tetrahedra, points, ufl.Mesh(ufl.VectorElement("P", "tetrahedron", 1)))
    from basix.ufl import element
    return mesh.create_mesh(MPI.COMM_WORLD, tetrahedra, x=points, e=element("P", "tetrahedron", 1, shape=(3,)))


def assemble(body: mesh.Mesh) -> tuple[PETSc.Mat, PETSc.Mat]:
    in_core = fem.Function((fem.FunctionSpace if IS_OLD else fem.functionspace)(body, ("DG", 0)))
    in_core.interpolate(lambda x: np.hypot(np.hypot(x[0] - 1.2, x[1] - 0.5), x[2] - 0.5) < 0.35)
    space = fem.VectorFunctionSpace(body, ("P", 1)) if IS_OLD else fem.functionspace(body, ("P", 1, (3,)))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    stress = (1 + 1e4 * in_core) * (2 * ufl.sym(ufl.grad(u)) + 1.5 * ufl.div(u) * ufl.Identity(3))
    clamped = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0))
    conditions = [fem.dirichletbc(np.zeros(3, dtype=PETSc.ScalarType), clamped, space)]
    stiffness = assemble_matrix(fem.form(ufl.inner(stress, ufl.sym(ufl.grad(v))) * ufl.dx), conditions)
    # The clamped rows get no mass.
    mass = assemble_matrix(fem.form((1 + 7 * in_core) * ufl.inner(u, v) * ufl.dx), conditions, 0.0)
    stiffness.assemble()
    mass.assemble()
    # Any multigrid for elasticity does better with the rigid-body modes.
    coordinates = stiffness.createVecRight()
    coordinates.array[:] = space.tabulate_dof_coordinates().ravel()[:coordinates.getLocalSize()]
    stiffness.setNearNullSpace(PETSc.NullSpace().createRigidBody(coordinates))
    return stiffness, mass


def main() -> None:
    eps = SLEPc.EPS().create()
    eps.setOperators(*assemble(make_body()))
    eps.setProblemType(SLEPc.EPS.ProblemType.GHEP)
    eps.setDimensions(MODES)
    eps.setTarget(0)
    eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
    eps.getST().setType(SLEPc.ST.Type.SINVERT)
    eps.setFromOptions()
    eps.solve()
    PETSc.Sys.Print(f"iterations: {eps.getIterationNumber()}")
    for k in range(min(MODES, eps.getConverged())):
        PETSc.Sys.Print(f"eigenvalue {k + 1}: {eps.getEigenvalue(k).real:.12e}")


if __name__ == "__main__":
    main()
