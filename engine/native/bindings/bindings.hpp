// What the binding files share. Python types appear in this folder only, and joininfer/_native.pyi documents each name.
//
// A binding checks the lengths of its arrays, since the kernels take bare pointers, and releases the GIL around any
// long kernel. In nb::keep_alive<A, B>, object A keeps B alive: 0 is the result, 1 is `self`, and the arguments follow.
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
// A row for each variable, and a column for each assignment.
using StateMatrix = nb::ndarray<uint32_t, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using ReleaseGil = nb::call_guard<nb::gil_scoped_release>;

// Runs a kernel without the GIL, in a binding that needs it before or after.
template <class Kernel>
auto without_gil(Kernel kernel) {
  nb::gil_scoped_release released;
  return kernel();
}

// A numpy array that takes over the vector's memory.
template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T> values) {
  auto* owned = new std::vector<T>(std::move(values));
  nb::capsule owner(owned, [](void* pointer) noexcept { delete static_cast<std::vector<T>*>(pointer); });
  return {owned->data(), {owned->size()}, owner};
}

// A copy as an array.array, which a solve can use without importing numpy.
template <class T>
nb::object to_array(const std::vector<T>& values) {
  static_assert(std::is_same_v<T, double> || std::is_same_v<T, int64_t> || std::is_same_v<T, uint32_t>);
  static const nb::handle array_type = nb::object(nb::module_::import_("array").attr("array")).release();
  const char* type_code = std::is_same_v<T, double> ? "d" : std::is_same_v<T, int64_t> ? "q" : "I";
  return array_type(type_code, nb::bytes(values.data(), values.size() * sizeof(T)));
}

// Throws unless an array of `count` entries has one for each of so many states.
inline void check_states(size_t states, size_t count) {
  if (count != states) throw std::invalid_argument("the array must have one entry per state");
}

// A mask has a byte of 0 or 1 for each state.
inline const bool* mask_of(size_t states, const nb::bytes& mask) {
  check_states(states, mask.size());
  return static_cast<const bool*>(mask.data());
}

// Where a kernel is to write the marginals. It is null for None, which asks for Z alone.
inline double* marginals_of(size_t states, const std::optional<ArrayOut>& marginals) {
  if (!marginals) return nullptr;
  check_states(states, marginals->size());
  return marginals->data();
}

// Each is in the file of its name.
void bind_text(nb::module_& module);
void bind_tables(nb::module_& module);
void bind_descent(nb::module_& module);
void bind_vectors(nb::module_& module);
void bind_problems(nb::module_& module);
void bind_trees(nb::module_& module);
void bind_expected_counts(nb::module_& module);
void bind_kept_messages(nb::module_& module);
void bind_counting(nb::module_& module);
void bind_optimum(nb::module_& module);
void bind_search(nb::module_& module);
void bind_streaming(nb::module_& module);

}  // namespace joininfer
