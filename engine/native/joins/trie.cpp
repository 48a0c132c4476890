#include "trie.hpp"

#include <bit>

namespace joininfer {

Trie::Trie(Context& context, const Listing& listing, Axes levels, bool with_bitsets)
    : states(context), first_child(context), child_sets(context), values(context, double(listing.rows())) {
  const size_t rows = listing.rows(), depth = levels.size(), words = lay_out(levels, Direction::forward);
  Buffer<Word> indices(context, double(rows * words));
  const Recoder recode(listing.axes, listing.words, levels, words, rows);
  in_pieces(context, rows, [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) recode(listing.index(row), &indices[row * words]);
  });
  const Buffer<uint32_t> order = sorting_order(context, indices.data(), rows, words);

  // A row shares its path with the one before, down to the level of the highest bit in which they differ.
  std::vector<uint32_t> level_of_bit(64 * words);
  for (size_t level = 0; level < depth; ++level)
    std::fill_n(level_of_bit.begin() + 64 * levels[level].word + levels[level].shift, std::popcount(levels[level].mask),
                level);
  Buffer<uint32_t> forks(context, double(rows));
  std::vector<size_t> next(depth + 1);
  in_pieces(context, rows, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      forks[i] = 0;
      for (size_t w = 0; i && w < words; ++w)
        if (const Word differ = indices[order[i] * words + w] ^ indices[order[i - 1] * words + w])
          forks[i] = level_of_bit[64 * w + std::bit_width(differ) - 1];
      ++next[forks[i]];
    }
  });
  size_t nodes = 1, on_level = 0;
  for (size_t level = 0; level < depth; ++level) {
    on_level += next[level];
    next[level] = std::exchange(nodes, nodes + on_level);
  }
  if (nodes >> 32) throw OverLimit("a trie has more nodes than the limit of 2^32");
  first_leaf = uint32_t(nodes - rows);

  states = Buffer<uint32_t>(context, double(nodes));
  first_child = Buffer<uint32_t>(context, first_leaf + 1.0);
  first_child[0] = 1, first_child[first_leaf] = uint32_t(nodes);
  in_pieces(context, rows, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      for (size_t level = forks[i]; level < depth; ++level) {
        const size_t node = next[level]++;
        states[node] = levels[level].get(&indices[order[i] * words]);
        if (level + 1 < depth) first_child[node] = uint32_t(next[level + 1]);
      }
      values[i] = listing.values[order[i]];
    }
  });

  if (!with_bitsets) return;
  child_sets = Buffer<Word>(context, first_leaf);
  in_pieces(context, first_leaf, [&](size_t begin, size_t end) {
    for (size_t node = begin; node < end; ++node) {
      Word set = 0;
      for (uint32_t child = first_child[node]; child < first_child[node + 1]; ++child)
        set |= Word(1) << (states[child] & 63);
      child_sets[node] = set;
    }
  });
}

}  // namespace joininfer
