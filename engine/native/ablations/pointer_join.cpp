#include <deque>

#include "variants.hpp"

namespace joininfer {
namespace {

struct Node {
  uint32_t state = 0;
  double value = 0;
  std::vector<std::unique_ptr<Node>> children;  // by state
};

void insert_rows(Node& root, const Listing& table, const Axes& levels) {
  for (size_t row = 0; row < table.rows(); ++row) {
    Node* node = &root;
    for (const Axis& axis : levels) {
      const uint32_t state = axis.get(table.index(row));
      auto place = std::ranges::lower_bound(node->children, state, {}, [](const auto& child) { return child->state; });
      if (place == node->children.end() || (*place)->state != state) {
        place = node->children.insert(place, std::make_unique<Node>());
        (*place)->state = state;
      }
      node = place->get();
    }
    node->value = table.values[row];
  }
}

struct Position {
  const Node* const* parent;
  bool is_last;
  const Node* node = nullptr;
  uint32_t at = 0;
};

// The same leapfrog search as over level-order tries.
template <class S>
struct PointerSearch {
  Listing& product;
  std::vector<std::vector<Position*>>& levels;
  std::vector<Word> index;

  void bind(size_t depth, double value) {
    if (depth == levels.size()) return product.append(index.data(), value);
    const auto& positions = levels[depth];
    for (uint32_t state = 0; positions.empty() && state < product.axes[depth].size; ++state)
      descend(depth, state, value);
    for (Position* p : positions) p->at = 0;
    uint32_t target = 0;
    for (size_t turn = 0, agreed = 0; !positions.empty(); turn = turn + 1 < positions.size() ? turn + 1 : 0) {
      Position& p = *positions[turn];
      const auto& children = (*p.parent)->children;
      p.at = gallop([&](uint32_t i) { return children[i]->state; }, p.at, uint32_t(children.size()), target);
      if (p.at == children.size()) return;
      p.node = children[p.at].get();
      agreed = p.node->state == target ? agreed + 1 : 1;
      target = p.node->state;
      if (agreed == positions.size()) descend(depth, target++, value), agreed = 0;
    }
  }

  void descend(size_t depth, uint32_t state, double value) {
    product.axes[depth].set(index.data(), state);
    for (const Position* p : levels[depth])
      if (p->is_last) value = S::times(value, p->node->value);
    bind(depth + 1, value);
  }
};

}  // namespace

Listing pointer_join(Context& context, const Axes& axes, const Listings& factors, bool logarithmic) {
  Listing product(context, axes, logarithmic);
  std::vector<Node> tries(factors.size());
  std::vector<const Node*> roots(factors.size());
  std::deque<Position> positions;
  std::vector<std::vector<Position*>> levels(axes.size());
  for (size_t f = 0; f < factors.size(); ++f) {
    Axes own;
    const Node* const* parent = &(roots[f] = &tries[f]);
    for (size_t depth = 0; depth < axes.size(); ++depth)
      if (const Axis* axis = find_axis(factors[f]->axes, axes[depth].variable)) {
        own.push_back(*axis);
        positions.push_back({parent, own.size() == factors[f]->axes.size()});
        levels[depth].push_back(&positions.back());
        parent = &positions.back().node;
      }
    insert_rows(tries[f], *factors[f], own);
  }
  with_semiring(logarithmic, [&]<class S>(S) {
    PointerSearch<S>{product, levels, std::vector<Word>(product.words)}.bind(0, S::one);
  });
  return product;
}

}  // namespace joininfer
