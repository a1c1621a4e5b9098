// The model problems, by name.
#pragma once

#include <string>

#include "models/grid.hpp"

namespace gamblet::models {

inline constexpr const char* kCatalog =
    "  -problem NAME:N   on N inner nodes a side; NAME is one of\n"
    "      channels, channels3d    generated winding channels, contrast above 1e6\n"
    "      laplace, laplace3d      a = 1\n"
    "      spe10_L                 layer L of SPE10, from 1 to 85, stretched over the square\n"
    "      paper                   the first 60 x 60 cells of layer 1, likewise: the paper's coefficient\n"
    "      spe3d                   the last N layers of SPE10, by two-point fluxes\n"
    "      checker                 a = 20 or 1/20 at random on 128 x 128 cells\n"
    "      checkerfine, checker3d  the same on each element\n"
    "      inclusions              a = 1e6 on one element in ten, else 1\n"
    "      anderson                -Laplace + V, with V = 1 or 1e4 at random on 200 x 200 cells\n"
    "      plate                   the clamped biharmonic operator\n"
    "      angle, bar, sheet       steel parts in quadratic tetrahedra, with N boxes across\n"
    "      frame                   a braced lattice of beams, with 2N x N x N joints\n"
    "  -spe10 FILE       spe_perm.dat, or one layer of it (which then serves for any L); gzipped or not\n";

// Collective on PETSC_COMM_WORLD.
Model make_model(const std::string& name_and_size, const std::string& spe10_path = "");

}  // namespace gamblet::models
