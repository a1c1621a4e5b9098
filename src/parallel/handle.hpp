// Owning handles for PETSc objects and their arrays.
#pragma once

#include <petscmat.h>

#include <utility>

#include "parallel/error.hpp"

namespace gamblet {

template <class Object>
PetscObject as_object(Object object) {
  return reinterpret_cast<PetscObject>(object);
}

template <class Object>
bool has_type(Object object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(object), type, &same));
  return same == PETSC_TRUE;
}

template <class Object>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() { reset(); }

  // Takes a further reference to an object that someone else made.
  static Handle share(Object object) {
    check(PetscObjectReference(as_object(object)));
    Handle handle;
    handle.object_ = object;
    return handle;
  }

  // For PETSc's creation functions to write to.
  Object* out() {
    reset();
    return &object_;
  }
  Object release() { return std::exchange(object_, nullptr); }
  operator Object() const { return object_; }  // NOLINT(google-explicit-constructor): a handle stands for its object

 private:
  void reset() { static_cast<void>(PetscObjectDereference(as_object(release()))); }

  Object object_ = nullptr;
};

// Access to the local entries of a Vec or dense Mat for as long as this lives.
template <class Object, class Pointer, PetscErrorCode (*Get)(Object, Pointer*),
          PetscErrorCode (*Restore)(Object, Pointer*)>
class Access {
 public:
  explicit Access(Object object) : object_(object) { check(Get(object_, &data_)); }
  ~Access() { static_cast<void>(Restore(object_, &data_)); }
  Access(const Access&) = delete;
  Access& operator=(const Access&) = delete;

  Pointer data() const { return data_; }
  auto& operator[](std::ptrdiff_t i) const { return data_[i]; }

 private:
  Object object_;
  Pointer data_ = nullptr;
};

using VecReader = Access<Vec, const PetscScalar*, VecGetArrayRead, VecRestoreArrayRead>;
using VecWriter = Access<Vec, PetscScalar*, VecGetArray, VecRestoreArray>;
using IndexReader = Access<IS, const PetscInt*, ISGetIndices, ISRestoreIndices>;
using DenseReader = Access<Mat, const PetscScalar*, MatDenseGetArrayRead, MatDenseRestoreArrayRead>;
using DenseWriter = Access<Mat, PetscScalar*, MatDenseGetArray, MatDenseRestoreArray>;

}  // namespace gamblet
