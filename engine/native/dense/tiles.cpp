// The loops over one tile, compiled once per vector width and chosen when the module loads.
#include "tiles.hpp"

#include <cmath>
#include <cstring>

namespace joininfer {
namespace {

// Clang's `flatten` is not recursive, and what it leaves out of line would get the narrowest instructions.
#ifdef __clang__
#pragma clang attribute push(__attribute__((always_inline)), apply_to = function)
#endif

// Calls body.operator()<n>(i) over [0, count), in blocks of n = Most, then of halves of it.
template <size_t Most, class Body>
inline void in_blocks(size_t count, Body body, size_t i = 0) {
  for (; i + Most <= count; i += Most) body.template operator()<Most>(i);
  if constexpr (Most > 1) in_blocks<Most / 2>(count, body, i);
}

// A thread's tiles: aligned to vectors, and with zeros in the padding so that it raises no flag.
struct Workspace {
  Workspace(const Tiling& t, bool adjoint) {
    static thread_local std::vector<double> space;
    const size_t in = t.summed_a.size(), out = t.new_out.size();
    b_size = (in * out * (t.lanewise ? t.width : 1) + 7) / 8 * 8;
    const size_t size = (in + out) * t.width + b_size * (adjoint ? 2 : 1);
    std::vector<double>& store = size > 1 << 20 ? own : space;
    if (store.size() < size + 8) store.resize(size + 8);
    a = store.data() + (-reinterpret_cast<uintptr_t>(store.data()) / 8 & 7);
    this->out = a + in * t.width, b = this->out + out * t.width, by_b = b + b_size;
    const size_t rows = in + out + (t.lanewise ? in * out : 0);
    for (size_t row = 1; row <= rows && t.lanes < t.width; ++row) std::memset(a + row * t.width - 8, 0, 64);
    if (adjoint) std::fill_n(by_b, b_size, 0);
  }
  std::vector<double> own;
  double *a, *out, *b, *by_b;
  size_t b_size;
};

// The rows of a tile: in the workspace, or in their table if each is one run of whole vectors.
struct Rows {
  double* first;
  const size_t* offsets;
  double* operator[](size_t row) const { return first + offsets[row]; }
};

// One specialisation each: GCC drops a vector size that depends on a template argument.
template <size_t N>
struct VectorOf;
#define JOININFER_VECTOR(n)                                                         \
  template <>                                                                       \
  struct VectorOf<n> {                                                              \
    typedef double type __attribute__((vector_size(8 * n), aligned(8), may_alias)); \
  }
JOININFER_VECTOR(2);
JOININFER_VECTOR(4);
JOININFER_VECTOR(8);

// With `Max`, entries are logarithms, and a maximum takes the place of each sum.
template <size_t N, bool Max = false>
struct Vectors {
  using Vector = typename VectorOf<N>::type;
  static constexpr size_t kColumns = N == 8 ? 4 : 2;  // as many accumulators as there are registers for
  static constexpr size_t kFewTerms = 2;

  // Pointers throughout: Clang takes a reference to a vector as aligned to its whole size.
  static Vector* at(double* p) { return reinterpret_cast<Vector*>(p); }
  static const Vector* at(const double* p) { return reinterpret_cast<const Vector*>(p); }

  static double plus(double a, double b) { return Max ? std::max(a, b) : a + b; }
  static void add(Vector* sum, const Vector* term) {
    if constexpr (Max)
      *sum = *sum > *term ? *sum : *term;
    else
      *sum += *term;
  }

  static void copy_run(double* to, const double* from, size_t run) {
    for (size_t i = 0; i + N < run; i += N) *at(to + i) = *at(from + i);
    *at(to + run - N) = *at(from + run - N);
  }

  static void gather(double* __restrict row, const double* __restrict table, const LaneOffsets& lanes) {
    const size_t run = lanes.run, count = lanes.starts.size(), *starts = lanes.starts.data();
    if (run == 1) {
#pragma GCC unroll 4
      for (size_t i = 0; i < count; ++i) row[i] = table[starts[i]];
    } else {
      for (size_t i = 0; i < count; ++i) copy_run(row + i * run, table + starts[i], run);
    }
  }

  template <bool Add>
  static void scatter(const double* __restrict row, double* __restrict table, const LaneOffsets& lanes) {
    const size_t run = lanes.run, count = lanes.starts.size(), *starts = lanes.starts.data();
    if (run == 1) {
#pragma GCC unroll 4
      for (size_t i = 0; i < count; ++i) table[starts[i]] = Add ? plus(table[starts[i]], row[i]) : row[i];
      return;
    }
    for (size_t i = 0; i < count; ++i, row += run) {
      double* to = table + starts[i];
      if (!Add) copy_run(to, row, run);
      size_t j = 0;
      for (; Add && j + N <= run; j += N) add(at(to + j), at(row + j));
      for (; Add && j < run; ++j) to[j] = plus(to[j], row[j]);
    }
  }

  // One row of `multiply` with so few terms that setting up a block of sums would cost more than filling it.
  template <bool Lanewise, size_t Inner>
  static void multiply_row(double* result, Rows rows, const double* b, size_t step, size_t width) {
    const double* from[Inner];
    double weights[Inner];
    for (size_t i = 0; i < Inner; ++i) from[i] = rows[i], weights[i] = Lanewise ? 0 : b[i * step];
#pragma GCC unroll 2
    for (size_t lane = 0; lane < width; lane += N) {
      Vector sum = {};
#pragma GCC unroll 2
      for (size_t i = 0; i < Inner; ++i)
        if constexpr (Lanewise)
          sum += *at(from[i] + lane) * *at(b + i * step + lane);
        else
          sum += *at(from[i] + lane) * weights[i];
      *at(result + lane) = sum;
    }
  }

  // result[r][lane] = sum over i of b[r * row_step + i * inner_step] * rows[i][lane]
  template <bool Lanewise>
  static void multiply(Rows result, size_t result_rows, Rows rows, size_t inner, const double* b, size_t row_step,
                       size_t inner_step, size_t width) {
    if (!Max && inner <= kFewTerms) {
      const size_t entry = Lanewise ? width : 1;
      for (size_t r = 0; r < result_rows; ++r)
        if (inner == 1)
          multiply_row<Lanewise, 1>(result[r], rows, b + r * row_step * entry, inner_step * entry, width);
        else
          multiply_row<Lanewise, kFewTerms>(result[r], rows, b + r * row_step * entry, inner_step * entry, width);
      return;
    }
    in_blocks<kColumns>(width / N, [&]<size_t C>(size_t column) {
      in_blocks<4>(result_rows, [&]<size_t R>(size_t row) {
        Vector sums[R][C] = {};
        for (size_t r = 0; Max && r < R; ++r)
          for (size_t c = 0; c < C; ++c) sums[r][c] -= double(INFINITY);
        for (size_t i = 0; i < inner; ++i)
#pragma GCC unroll 4
          for (size_t r = 0; r < R; ++r)
#pragma GCC unroll 4
            for (size_t c = 0; c < C; ++c) {
              const size_t lane = (column + c) * N, entry = (row + r) * row_step + i * inner_step;
              Vector term = *at(rows[i] + lane);
              if constexpr (Max && Lanewise)
                term += *at(b + entry * width + lane);
              else if constexpr (Max)
                term += b[entry];
              else if constexpr (Lanewise)
                sums[r][c] += term * *at(b + entry * width + lane);
              else
                sums[r][c] += term * b[entry];
              if constexpr (Max) add(&sums[r][c], &term);
            }
#pragma GCC unroll 4
        for (size_t r = 0; r < R; ++r)
#pragma GCC unroll 4
          for (size_t c = 0; c < C; ++c) *at(result[row + r] + (column + c) * N) = sums[r][c];
      });
    });
  }

  // by_b[n][k] += out[n] * a[k], lane by lane or summed over the lanes.
  static void correlate(const Tiling& t, const Workspace& w, Rows a, Rows by_out) {
    const size_t in = t.summed_a.size(), out = t.new_out.size(), width = t.width;
    if (t.lanewise) {
      for (size_t n = 0; n < out; ++n)
        for (size_t k = 0; k < in; ++k) {
          double* sum = w.by_b + (n * in + k) * width;
          const double *x = by_out[n], *y = a[k];
          for (size_t lane = 0; lane < width; lane += N) *at(sum + lane) += *at(x + lane) * *at(y + lane);
        }
      return;
    }
    in_blocks<4>(out, [&]<size_t R>(size_t n) {
      in_blocks<kColumns>(in, [&]<size_t C>(size_t k) {
        Vector sums[R][C] = {};
        for (size_t lane = 0; lane < width; lane += N)
#pragma GCC unroll 4
          for (size_t r = 0; r < R; ++r)
#pragma GCC unroll 4
            for (size_t c = 0; c < C; ++c) sums[r][c] += *at(by_out[n + r] + lane) * *at(a[k + c] + lane);
#pragma GCC unroll 4
        for (size_t r = 0; r < R; ++r)
#pragma GCC unroll 4
          for (size_t c = 0; c < C; ++c) w.by_b[(n + r) * in + k + c] += total(&sums[r][c]);
      });
    });
  }

  static double total(const Vector* sums) {
    if constexpr (N == 2) {
      return (*sums)[0] + (*sums)[1];
    } else {
      typename Vectors<N / 2>::Vector halves[2];
      std::memcpy(halves, sums, sizeof halves);
      halves[0] += halves[1];
      return Vectors<N / 2>::total(halves);
    }
  }

  static void pack_b(const Tiling& t, const double* b, double* packed) {
    for (size_t n : t.new_b)
      for (size_t k : t.summed_b)
        if (t.lanewise)
          gather(packed, b + n + k, t.lanes_b), packed += t.width;
        else
          *packed++ = b[n + k];
  }

  static void unpack_by_b(const Tiling& t, const Workspace& w, double* by_b) {
    const double* packed = w.by_b;
    for (size_t n : t.new_b)
      for (size_t k : t.summed_b)
        if (t.lanewise)
          scatter<true>(packed, by_b + n + k, t.lanes_b), packed += t.width;
        else
          by_b[n + k] += *packed++;
    std::fill_n(w.by_b, w.b_size, 0);
  }

  // Forward if by_b is null; `a` is written only by the adjoint, and `out` only forward.
  static void run(const Tiling& t, size_t from, size_t to, double* a, const double* b, double* out, double* by_b) {
    const Workspace w(t, by_b);
    const size_t in = t.summed_a.size(), rows = t.new_out.size(), width = t.width;
    const bool is_a_in_place = t.lies_in_place(t.lanes_a, in);
    const bool is_out_in_place = t.lies_in_place(t.lanes_out, rows) && (by_b || !t.accumulates);
    Odometer tile(t.outer, from);
    size_t packed = tile.b;
    pack_b(t, b + packed, w.b);
    for (; from < to; ++from, tile.advance()) {
      if (tile.b != packed) {
        if (!Max && by_b) unpack_by_b(t, w, by_b + packed);
        pack_b(t, b + (packed = tile.b), w.b);
      }
      const Rows rows_a = is_a_in_place ? Rows{a + tile.a, t.summed_a.data()} : Rows{w.a, t.packed.data()};
      const Rows rows_out = is_out_in_place ? Rows{out + tile.out, t.new_out.data()} : Rows{w.out, t.packed.data()};
      // The processor's own prefetching stops at each page's end. Few rows stream faster without this burst.
      for (size_t k = 0; is_a_in_place && (Max || in > kFewTerms) && k < in; ++k)
        for (size_t lane = 0; lane < width; lane += 8) __builtin_prefetch(rows_a[k] + lane + 2 * width);
      for (size_t k = 0; !is_a_in_place && k < in; ++k) gather(rows_a[k], a + tile.a + t.summed_a[k], t.lanes_a);
      if (!Max && by_b) {
        for (size_t n = 0; !is_out_in_place && n < rows; ++n)
          gather(rows_out[n], out + tile.out + t.new_out[n], t.lanes_out);
        correlate(t, w, rows_a, rows_out);
        if (t.lanewise)
          multiply<true>(rows_a, in, rows_out, rows, w.b, 1, in, width);
        else
          multiply<false>(rows_a, in, rows_out, rows, w.b, 1, in, width);
        for (size_t k = 0; !is_a_in_place && k < in; ++k)
          scatter<false>(rows_a[k], a + tile.a + t.summed_a[k], t.lanes_a);
        continue;
      }
      if (t.lanewise)
        multiply<true>(rows_out, rows, rows_a, in, w.b, in, 1, width);
      else
        multiply<false>(rows_out, rows, rows_a, in, w.b, in, 1, width);
      for (size_t n = 0; !is_out_in_place && n < rows; ++n)
        if (t.accumulates)
          scatter<true>(rows_out[n], out + tile.out + t.new_out[n], t.lanes_out);
        else
          scatter<false>(rows_out[n], out + tile.out + t.new_out[n], t.lanes_out);
    }
    if (!Max && by_b) unpack_by_b(t, w, by_b + packed);
  }
};

#ifdef __clang__
#pragma clang attribute pop
#endif

using Kernel = void (*)(const Tiling&, size_t, size_t, double*, const double*, double*, double*);

struct KernelPair {
  Kernel sums, maxima;
};

#define JOININFER_KERNEL(name, lanes, ...)                                                              \
  template <bool Max>                                                                                   \
  __attribute__((flatten __VA_OPT__(, target(__VA_ARGS__)))) void name(                                 \
      const Tiling& t, size_t from, size_t to, double* a, const double* b, double* out, double* by_b) { \
    Vectors<lanes, Max>::run(t, from, to, a, b, out, by_b);                                             \
  }

JOININFER_KERNEL(baseline, 2)
#ifdef __x86_64__
JOININFER_KERNEL(avx2, 4, "avx2,fma")
JOININFER_KERNEL(avx512, 8, "avx512f,avx512vl,avx2,fma")
#endif

std::vector<std::pair<std::string, KernelPair>> available() {
  std::vector<std::pair<std::string, KernelPair>> kernels;
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512vl")) kernels.emplace_back("avx512", KernelPair{avx512<false>, avx512<true>});
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    kernels.emplace_back("avx2", KernelPair{avx2<false>, avx2<true>});
#endif
  kernels.emplace_back("baseline", KernelPair{baseline<false>, baseline<true>});
  return kernels;
}

KernelPair kernel = available().front().second;

}  // namespace

void forward_tiles(const Tiling& tiling, size_t from, size_t to, const double* a, const double* b, double* out) {
  kernel.sums(tiling, from, to, const_cast<double*>(a), b, out, nullptr);
}

void maximum_tiles(const Tiling& tiling, size_t from, size_t to, const double* a, const double* b, double* out) {
  kernel.maxima(tiling, from, to, const_cast<double*>(a), b, out, nullptr);
}

void adjoint_tiles(const Tiling& tiling, size_t from, size_t to, double* a, const double* b, const double* out,
                   double* by_b) {
  kernel.sums(tiling, from, to, a, b, const_cast<double*>(out), by_b);
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto& entry : available()) names.push_back(entry.first);
  return names;
}

void use_instruction_set(const std::string& name) {
  for (const auto& entry : available())
    if (entry.first == name) return void(kernel = entry.second);
  throw std::invalid_argument("this processor lacks " + name);
}

}  // namespace joininfer
