// Tall-skinny dense products on chunks of panels. Small matrices are row-major, with a stride.
#pragma once

#include "kernels/tall.hpp"

namespace gamblet {

// gram += left^H right
template <class T>
void add_gram(int rows, ChunkOf<T> left, ChunkOf<T> right, T* gram, int stride);

// target = (add ? target : 0) + source coefficients. The target must not overlap the source.
template <class T>
void combine(int rows, ChunkOf<T> source, const T* coefficients, int stride, T* target, int width, bool add);

}  // namespace gamblet
