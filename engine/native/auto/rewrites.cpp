#include "rewrites.hpp"

namespace joininfer {
namespace {

constexpr uint32_t kUnmapped = UINT32_MAX;

void erase_axis(Listing& listing, size_t axis) {
  for (size_t row = 0; row < listing.rows(); ++row) listing.axes[axis].set(listing.index(row), 0);
  listing.axes.erase(listing.axes.begin() + axis);
}

bool is_constant_along(Context& context, const Listing& listing, const Axis& axis, size_t count) {
  IndexTable lines(context, listing.axes, listing.words, listing.rows());
  std::vector<Word> index(listing.words);
  std::vector<double> values;
  for (size_t row = 0; row < listing.rows(); ++row) {
    std::copy_n(listing.index(row), listing.words, index.data());
    axis.set(index.data(), 0);
    const size_t line = lines.insert(context, index.data());
    if (line == values.size()) values.push_back(listing.values[row]);
    if (values[line] != listing.values[row] || values.size() * count > listing.rows()) return false;
    if (row % 4096 == 4095) context.spend(4096);
  }
  return true;
}

}  // namespace

void slice(Context& context, Listing& listing, size_t axis, uint32_t state) {
  const Axis sliced = listing.axes[axis];
  keep_rows(context, listing, [&](size_t row) { return sliced.get(listing.index(row)) == state; });
  erase_axis(listing, axis);
}

std::optional<size_t> constant_axis(Context& context, const Listing& listing, const std::vector<uint32_t>& counts) {
  // The line through one row rules out nearly every axis. Tables often start and end with special cases.
  const size_t probe = listing.rows() / 2, arity = listing.axes.size();
  std::vector<uint32_t> equal(arity, 1);
  std::vector<Word> differ(listing.words);
  for (size_t row = 0; row < listing.rows(); ++row) {
    if (listing.values[row] != listing.values[probe] || row == probe) continue;
    for (size_t w = 0; w < listing.words; ++w) differ[w] = listing.index(row)[w] ^ listing.index(probe)[w];
    size_t differing = 0, last = 0;
    for (size_t a = 0; a < arity && differing < 2; ++a)
      if (listing.axes[a].get(differ.data())) ++differing, last = a;
    equal[last] += differing == 1;
  }
  for (size_t a = 0; a < arity; ++a)
    if (equal[a] == counts[a] && listing.rows() % counts[a] == 0 &&
        is_constant_along(context, listing, listing.axes[a], counts[a]))
      return a;
  return std::nullopt;
}

std::vector<uint32_t> function_of(const Listing& listing, const Axis& from, const Axis& to) {
  std::vector<uint32_t> map(from.size, kUnmapped);
  for (size_t row = 0; row < listing.rows(); ++row) {
    const uint32_t state = to.get(listing.index(row));
    const uint32_t before = std::exchange(map[from.get(listing.index(row))], state);
    if (before != kUnmapped && before != state) return {};
  }
  return map;
}

void substitute(Context& context, Listing& listing, int from, const Axis& to, const std::vector<uint32_t>& map) {
  const Axis old = *find_axis(listing.axes, from);
  const size_t place = find_axis(listing.axes, from) - listing.axes.data();
  if (const Axis* other = find_axis(listing.axes, to.variable)) {
    keep_rows(context, listing,
              [&](size_t row) { return map[old.get(listing.index(row))] == other->get(listing.index(row)); });
    return erase_axis(listing, place);
  }
  Axes axes = listing.axes;
  axes[place] = to;
  Listing renamed(context, std::move(axes), false);
  std::vector<Word> index(renamed.words);
  for (size_t row = 0; row < listing.rows(); ++row) {
    for (size_t a = 0; a < renamed.axes.size(); ++a) {
      const uint32_t state = listing.axes[a].get(listing.index(row));
      renamed.axes[a].set(index.data(), a == place ? map[state] : state);
    }
    renamed.append(index.data(), listing.values[row]);
  }
  listing = std::move(renamed);
}

bool safe_to_multiply(const Listing& a, const Listing& b) {
  const auto moderate = [](double value) { return value > 1e-100 && value < 1e100; };
  return std::ranges::all_of(a.values, moderate) && std::ranges::all_of(b.values, moderate);
}

}  // namespace joininfer
