"""A petsc4py and slepc4py program that knows nothing of Gamblet. To switch it over:

    export PETSC_OPTIONS="-dll_append $PWD/build/lib/libgamblet.so -pc_type gamblet -eps_type gambletmlc"
    mpirun -n 2 python3 examples/python/laplacian.py
"""
from petsc4py import PETSc
from slepc4py import SLEPc

SIDE = 100


def assemble() -> PETSc.Mat:
    matrix = PETSc.Mat().createAIJ(SIDE**2, nnz=5)
    for row in range(*matrix.getOwnershipRange()):
        y, x = divmod(row, SIDE)
        matrix[row, row] = 4
        for i, j in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)):
            if 0 <= i < SIDE and 0 <= j < SIDE:
                matrix[row, j * SIDE + i] = -1
    matrix.assemble()
    return matrix


def main() -> None:
    matrix = assemble()
    solution, load = matrix.createVecs()
    load.set(1)
    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setType("cg")
    ksp.setFromOptions()
    ksp.solve(load, solution)
    PETSc.Sys.Print(f"CG iterations: {ksp.getIterationNumber()}")

    eps = SLEPc.EPS().create()
    eps.setOperators(matrix)
    eps.setProblemType(SLEPc.EPS.ProblemType.HEP)
    eps.setWhichEigenpairs(SLEPc.EPS.Which.SMALLEST_REAL)
    eps.setDimensions(4)
    eps.setFromOptions()
    eps.solve()
    for k in range(min(4, eps.getConverged())):
        PETSc.Sys.Print(f"eigenvalue {k + 1}: {eps.getEigenvalue(k).real:.12e}")


if __name__ == "__main__":
    main()
