#include "contraction.hpp"

#include <optional>

#include "tables/semiring.hpp"
#include "tiles.hpp"

namespace joininfer {
namespace {

constexpr size_t kSmallWork = 192;      // below this, setting up tiles costs more than they save
constexpr size_t kTaskWork = 1 << 17;   // the least work worth a task
constexpr size_t kBatchWork = 1 << 23;  // between looks at Ctrl-C
constexpr size_t kTasks = 8;

struct Sizes {
  size_t a = 1, b = 1, out = 1, work = 1;

  explicit Sizes(Loops loops) {
    for (const Loop& loop : loops) {
      a *= loop.a ? loop.size : 1, b *= loop.b ? loop.size : 1, out *= loop.out ? loop.size : 1;
      work *= loop.size;
    }
  }
};

// Calls visit(a, b, out) with the offsets of every combination of states.
template <class Visit>
void each_entry(Context& context, Loops loops, Visit visit) {
  const Loop inner = loops.empty() ? Loop{1, 0, 0, 0} : loops.back();
  Odometer position(loops.first(loops.size() - !loops.empty()), 0);
  size_t unreported = 0;
  do {
    for (size_t i = 0; i < inner.size; ++i)
      visit(position.a + i * inner.a, position.b + i * inner.b, position.out + i * inner.out);
    if ((unreported += inner.size) > 1 << 16) context.spend(std::exchange(unreported, 0));
  } while (position.advance());
}

// Runs all tiles, which add into `sum`: the output, or the adjoint of b. Tasks get disjoint parts of it
// where the outer loops allow, and otherwise copies of their own.
template <class S, class Run>
void run_tiles(Context& context, Tiling& tiling, size_t work, size_t Loop::* stride, double* sum, size_t size,
               bool must_clear, Run run) {
  const size_t tile_work = work / tiling.tiles, batch = std::max<size_t>(kBatchWork / tile_work, 4);
  const auto run_range = [&](size_t begin, size_t end, double* into) {
    for (size_t from = begin; from < end; from += batch) {
      const size_t to = std::min(end, from + batch);
      run(from, to, into);
      context.spend((to - from) * tile_work);
    }
  };
  size_t tasks = std::min({kTasks, work / kTaskWork, tiling.tiles});
  const size_t parts = tasks > 1 ? tiling.lead_with(stride, tasks) : 1;
  const bool copies = tasks > 1 && parts < std::min<size_t>(tasks, 4) && parts % 2;
  if (must_clear || copies)
    in_pieces(context, size, [&](size_t begin, size_t end) { std::fill(sum + begin, sum + end, S::zero); });
  if (tasks <= 1) return run_range(0, tiling.tiles, sum);
  if (!copies) {
    const size_t per_part = tiling.tiles / parts;
    tasks = std::min(tasks, parts);
    return context.parallel(
        tasks, [&](size_t t) { run_range(parts * t / tasks * per_part, parts * (t + 1) / tasks * per_part, sum); });
  }
  if (size > 1 << 14) tasks = 2;
  Buffer<double> partial(context, double((tasks - 1) * size));
  partial.fill(context, S::zero);
  context.parallel(tasks, [&](size_t t) {
    run_range(tiling.tiles * t / tasks, tiling.tiles * (t + 1) / tasks, t ? &partial[(t - 1) * size] : sum);
  });
  for (size_t t = 1; t < tasks; ++t)
    for (size_t i = 0; i < size; ++i) sum[i] = S::plus(sum[i], partial[(t - 1) * size + i]);
}

// Scratch space that is on the stack when small.
struct Scratch {
  Scratch(Context& context, size_t size) {
    if (size > 2 * kSmallWork) large.emplace(context, double(size));
    data = large ? large->data() : small;
  }
  double small[2 * kSmallWork];
  std::optional<Buffer<double>> large;
  double* data;
};

}  // namespace

void append_loops(const Axes& a, const Axes& b, const Axes& out, std::vector<Loop>& loops) {
  const size_t start = loops.size();
  const auto add = [&](const Axes& axes, size_t Loop::* member) {
    size_t stride = 1;
    for (auto axis = axes.rbegin(); axis != axes.rend(); stride *= axis++->size) {
      if (axis->size == 1) continue;
      size_t place = start;
      while (place < loops.size() && loops[place].variable != axis->variable) ++place;
      if (place == loops.size()) {
        if (place - start == Odometer::kMaxLoops) throw OverLimit("a dense product has over 2^64 entries");
        loops.push_back({axis->size, 0, 0, 0, axis->variable});
      }
      loops[place].*member = stride;
    }
  };
  add(a, &Loop::a), add(out, &Loop::out), add(b, &Loop::b);
  std::reverse(loops.begin() + start, loops.end());
  for (size_t i = start; i < loops.size(); ++i)
    if (!loops[i].a && !(loops[i].b && loops[i].out)) throw std::invalid_argument("a variable is in one table");
}

void contract(Context& context, Loops loops, const double* a, const double* b, double* out, bool logarithmic) {
  const Sizes sizes(loops);
  if (!logarithmic && sizes.work > kSmallWork) {
    Tiling tiling(loops);
    return run_tiles<Linear>(context, tiling, sizes.work, &Loop::out, out, sizes.out, tiling.accumulates,
                             [&](size_t from, size_t to, double* sum) { forward_tiles(tiling, from, to, a, b, sum); });
  }
  with_semiring(logarithmic, [&]<class S>(S) {
    if (sizes.work == sizes.out)
      return each_entry(context, loops, [&](size_t i, size_t j, size_t o) { out[o] = S::times(a[i], b[j]); });
    std::fill_n(out, sizes.out, S::zero);
    each_entry(context, loops, [&](size_t i, size_t j, size_t o) { out[o] = S::plus(out[o], S::times(a[i], b[j])); });
  });
}

void maximise(Context& context, Loops loops, const double* a, const double* b, double* out) {
  const Sizes sizes(loops);
  if (sizes.work > kSmallWork) {
    Tiling tiling(loops);
    return run_tiles<MaxSum>(context, tiling, sizes.work, &Loop::out, out, sizes.out, tiling.accumulates,
                             [&](size_t from, size_t to, double* sum) { maximum_tiles(tiling, from, to, a, b, sum); });
  }
  std::fill_n(out, sizes.out, MaxSum::zero);
  each_entry(context, loops, [&](size_t i, size_t j, size_t o) { out[o] = MaxSum::plus(out[o], a[i] + b[j]); });
}

void contract_adjoint(Context& context, Loops loops, double* a, double* b, const double* out, bool logarithmic) {
  const Sizes sizes(loops);
  if (!logarithmic && sizes.work > kSmallWork) {
    // Tiles visit each entry of a once, so its adjoint can replace it at once. That of b is a sum.
    Tiling tiling(loops);
    const Scratch by_b(context, sizes.b);
    run_tiles<Linear>(context, tiling, sizes.work, &Loop::b, by_b.data, sizes.b, true,
                      [&](size_t from, size_t to, double* sum) { adjoint_tiles(tiling, from, to, a, b, out, sum); });
    std::copy_n(by_b.data, sizes.b, b);
    return;
  }
  with_semiring(logarithmic, [&]<class S>(S) {
    const Scratch scratch(context, sizes.a + sizes.b);
    double *by_a = scratch.data, *by_b = by_a + sizes.a;
    std::fill_n(by_a, sizes.a + sizes.b, S::zero);
    each_entry(context, loops, [&](size_t i, size_t j, size_t o) {
      by_a[i] = S::plus(by_a[i], S::times(out[o], b[j]));
      by_b[j] = S::plus(by_b[j], S::times(out[o], a[i]));
    });
    std::copy_n(by_a, sizes.a, a), std::copy_n(by_b, sizes.b, b);
  });
}

}  // namespace joininfer
