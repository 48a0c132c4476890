// What the binding files share. Python types appear in this folder only.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/vector.h>

namespace joininfer {

namespace nb = nanobind;

template <class T>
using ArrayIn = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
using ArrayOut = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using StateMatrix = nb::ndarray<uint32_t, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using ReleaseGil = nb::call_guard<nb::gil_scoped_release>;

template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T> values) {
  auto* owned = new std::vector<T>(std::move(values));
  nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return {owned->data(), {owned->size()}, owner};
}

// As an array.array, which a solve can use without importing numpy.
template <class T>
nb::object to_array(const std::vector<T>& values) {
  static_assert(std::is_same_v<T, double> || std::is_same_v<T, int64_t> || std::is_same_v<T, int>);
  static const nb::handle array = nb::object(nb::module_::import_("array").attr("array")).release();
  const char* code = std::is_same_v<T, double> ? "d" : std::is_same_v<T, int> ? "i" : "q";
  return array(code, nb::bytes(values.data(), values.size() * sizeof(T)));
}

inline void check_states(size_t states, size_t count) {
  if (count != states) throw std::invalid_argument("the array must have one entry per state");
}

// A mask has a byte of 0 or 1 for each state.
inline const bool* mask_of(size_t states, const nb::bytes& mask) {
  return check_states(states, mask.size()), static_cast<const bool*>(mask.data());
}

void bind_descent(nb::module_& m);
void bind_text(nb::module_& m);
void bind_tables(nb::module_& m);
void bind_vectors(nb::module_& m);
void bind_auto(nb::module_& m);

}  // namespace joininfer
