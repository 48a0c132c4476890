// Compiles a piece of code once for each width of vector register, and runs the one that is in use.
#pragma once

#include <cstddef>
#include <string>
#include <type_traits>
#include <vector>

namespace joininfer {

// The instruction sets that this processor has, widest first. The first is in use unless a test chooses another.
std::vector<std::string> instruction_sets();
void use_instruction_set(const std::string& name);

namespace dispatch {

// The doubles in a vector of the instruction set in use.
extern size_t vector_size;

// `flatten` inlines the body and all that it calls, so that all of it is compiled for these instruction sets.
template <class Body>
__attribute__((flatten, noinline)) void with_baseline(Body& body) {
  if constexpr (std::is_invocable_v<Body&>)
    body();
  else
    body(std::integral_constant<size_t, 2>{});
}

#ifdef __x86_64__
template <class Body>
__attribute__((flatten, target("avx2,fma"))) void with_avx2(Body& body) {
  if constexpr (std::is_invocable_v<Body&>)
    body();
  else
    body(std::integral_constant<size_t, 4>{});
}

template <class Body>
__attribute__((flatten, target("avx512f,avx512vl,avx2,fma"))) void with_avx512(Body& body) {
  if constexpr (std::is_invocable_v<Body&>)
    body();
  else
    body(std::integral_constant<size_t, 8>{});
}
#endif

}  // namespace dispatch

// Calls body(), or body(size) with the doubles in a vector as a constant.
// Clang's `flatten` is not recursive: what the body calls must be `always_inline` to get the wider instructions.
template <class Body>
void vectorised(Body body) {
#ifdef __x86_64__
  if (dispatch::vector_size == 8) return dispatch::with_avx512(body);
  if (dispatch::vector_size == 4) return dispatch::with_avx2(body);
#endif
  dispatch::with_baseline(body);
}

}  // namespace joininfer
