// Cuts a contraction into tiles that fit the cache, each a small matrix product over vector lanes:
//   out[new][lane] = sum over summed of b[new][summed] * a[summed][lane]
// Lanes are variables of a. If b has any of them, its entries differ by lane too.
#pragma once

#include <string>

#include "contraction.hpp"

namespace joininfer {

// Counts through loops, the last fastest, and keeps the offset in each table.
struct Odometer {
  static constexpr size_t kMaxLoops = 64;

  Odometer(Loops loops, size_t position) : loops(loops) {
    for (size_t i = loops.size(); i--;) {
      counts[i] = position ? position % loops[i].size : 0;
      if (position) position /= loops[i].size;
      a += counts[i] * loops[i].a, b += counts[i] * loops[i].b, out += counts[i] * loops[i].out;
    }
  }

  bool advance() {
    for (size_t i = loops.size(); i--;) {
      const Loop& loop = loops[i];
      a += loop.a, b += loop.b, out += loop.out;
      if (++counts[i] < loop.size) return true;
      counts[i] = 0, a -= loop.size * loop.a, b -= loop.size * loop.b, out -= loop.size * loop.out;
    }
    return false;
  }

  Loops loops;
  size_t a = 0, b = 0, out = 0;
  size_t counts[kMaxLoops];
};

// Where the lanes lie in one table: in runs of `run` adjacent entries.
struct LaneOffsets {
  size_t run;
  std::vector<size_t> starts;
};

struct Tiling {
  static constexpr size_t kVector = 8;

  explicit Tiling(Loops loops);

  // Moves outer loops that one table has to the front, until they make `wanted` parts. Returns how many.
  size_t lead_with(size_t Loop::* stride, size_t wanted);

  // Whether rows can be used without a copy. Many would evict each other, since their strides are often powers of two.
  bool lies_in_place(const LaneOffsets& offsets, size_t rows) const { return offsets.run == width && rows <= 8; }

  size_t lanes, width;  // width: the lanes padded to whole vectors
  bool lanewise;        // b differs by lane
  bool accumulates;     // several lanes or tiles add to one entry of the output
  LaneOffsets lanes_a, lanes_b, lanes_out;
  std::vector<size_t> summed_a, summed_b, new_b, new_out;
  std::vector<size_t> packed;  // the offsets of rows that lie side by side
  std::vector<Loop> outer;
  size_t tiles;
};

void forward_tiles(const Tiling& tiling, size_t from, size_t to, const double* a, const double* b, double* out);
void maximum_tiles(const Tiling& tiling, size_t from, size_t to, const double* a, const double* b, double* out);
void adjoint_tiles(const Tiling& tiling, size_t from, size_t to, double* a, const double* b, const double* out,
                   double* by_b);

// The vector instructions that this processor has, widest first. The first is in use unless another is set.
std::vector<std::string> instruction_sets();
void use_instruction_set(const std::string& name);

}  // namespace joininfer
