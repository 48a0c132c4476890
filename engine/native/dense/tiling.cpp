#include "tiles.hpp"

namespace joininfer {
namespace {

// Rough costs in nanoseconds, used only to compare two ways of tiling.
constexpr double kCopy = 0.15, kGather = 0.6, kRowOverhead = 4, kBroadcastTerm = 0.05, kLanewiseTerm = 0.12;

using Group = std::vector<Loop>;

size_t count(const Group& group) {
  size_t product = 1;
  for (const Loop& loop : group) product *= loop.size;
  return product;
}

std::vector<size_t> offsets(Loops loops, size_t Loop::* stride) {
  size_t total = 1, done = 1;
  for (const Loop& loop : loops) total *= loop.size;
  std::vector<size_t> all(total);
  for (auto loop = loops.rbegin(); loop != loops.rend(); done *= loop++->size)
    for (size_t i = done; i < done * loop->size; ++i) all[i] = all[i - done] + (*loop).*stride;
  return all;
}

// How many of the last loops are adjacent in memory, if they make at least a vector.
std::pair<size_t, size_t> run_of(const Group& lanes, size_t Loop::* stride) {
  size_t run = 1, loops = 0;
  while (loops < lanes.size() && lanes[lanes.size() - 1 - loops].*stride == run)
    run *= lanes[lanes.size() - ++loops].size;
  return run >= Tiling::kVector ? std::pair(run, loops) : std::pair<size_t, size_t>(1, 0);
}

LaneOffsets lane_offsets(const Group& lanes, size_t Loop::* stride) {
  const auto [run, loops] = run_of(lanes, stride);
  return {run, offsets(Loops(lanes).first(lanes.size() - loops), stride)};
}

size_t padded(size_t lanes) { return (lanes + Tiling::kVector - 1) / Tiling::kVector * Tiling::kVector; }

struct Split {
  Group lanes, summed, fresh, outer;
  bool lanewise = false;

  // Lanes are the fastest variables of a: any, or only those that are in the output and not in b.
  Split(Loops loops, bool any_lanes) {
    size_t rows_in = 1, rows_out = 1;
    for (const Loop& loop : loops) rows_in *= loop.out ? 1 : loop.size, rows_out *= loop.a ? 1 : loop.size;
    const size_t wanted = std::clamp<size_t>(1024 / (std::min<size_t>(rows_in, 32) + rows_out), 48, 256);
    const size_t most_summed = any_lanes ? 32 : 128;
    size_t lane_count = 1, summed_count = 1;
    bool open = true;
    for (Group* group : {&lanes, &summed, &fresh, &outer}) group->reserve(loops.size());
    for (auto loop = loops.rbegin(); loop != loops.rend(); ++loop) {
      const bool eligible = loop->a && (any_lanes || (loop->out && !loop->b));
      if (eligible && (lane_count >= wanted || (lane_count >= 16 && lane_count * loop->size > 8 * wanted)))
        open = false;
      if (eligible && open) {
        lanes.push_back(*loop), lane_count *= loop->size, lanewise |= loop->b != 0;
      } else if (!loop->a) {
        fresh.push_back(*loop);
      } else if (!loop->out && (summed_count == 1 || summed_count * loop->size <= most_summed)) {
        summed.push_back(*loop), summed_count *= loop->size;
      } else {
        outer.push_back(*loop);
      }
    }
    for (Group* group : {&lanes, &summed, &fresh, &outer}) std::reverse(group->begin(), group->end());
  }

  // Packing b is then worth doing rarely, at the price of leaving memory order.
  bool holds_b() const { return lanewise || count(summed) * count(fresh) > 64; }

  double cost() const {
    const double n = double(count(lanes)), in = double(count(summed)), out = double(count(fresh));
    const auto row = [&](size_t Loop::* stride) {
      return kRowOverhead + n * (run_of(lanes, stride).first > 1 ? kCopy : kGather);
    };
    double reuse = 1;
    for (const Loop& loop : outer) reuse *= loop.b || !holds_b() ? 1 : double(loop.size);
    const double terms = double(padded(count(lanes))) * (lanewise ? kLanewiseTerm : kBroadcastTerm) + 0.5;
    const double pack = (lanewise ? row(&Loop::b) : kGather) / reuse;
    return double(count(outer)) * (in * row(&Loop::a) + out * row(&Loop::out) + in * out * (terms + pack));
  }
};

}  // namespace

Tiling::Tiling(Loops loops) {
  Split split(loops, true);
  if (split.lanewise || run_of(split.lanes, &Loop::out).first == 1)
    if (Split other(loops, false); other.cost() < split.cost()) split = std::move(other);
  lanes = count(split.lanes), width = padded(lanes), lanewise = split.lanewise;
  lanes_a = lane_offsets(split.lanes, &Loop::a), lanes_out = lane_offsets(split.lanes, &Loop::out);
  if (lanewise) lanes_b = lane_offsets(split.lanes, &Loop::b);
  summed_a = offsets(split.summed, &Loop::a), summed_b = offsets(split.summed, &Loop::b);
  new_b = offsets(split.fresh, &Loop::b), new_out = offsets(split.fresh, &Loop::out);
  packed.resize(std::max(summed_a.size(), new_out.size()));
  for (size_t row = 0; row < packed.size(); ++row) packed[row] = row * width;
  const auto is_summed = [](const Loop& loop) { return !loop.out; };
  accumulates = std::ranges::any_of(split.lanes, is_summed) || std::ranges::any_of(split.outer, is_summed);
  if (split.holds_b()) std::ranges::stable_partition(split.outer, [](const Loop& loop) { return loop.b != 0; });
  tiles = count(split.outer);
  outer = std::move(split.outer);
}

size_t Tiling::lead_with(size_t Loop::* stride, size_t wanted) {
  size_t parts = 1;
  for (auto front = outer.begin(), loop = front; loop != outer.end() && parts < wanted; ++loop)
    if ((*loop).*stride) {
      parts *= loop->size;
      std::rotate(front++, loop, loop + 1);
    }
  return parts;
}

}  // namespace joininfer
