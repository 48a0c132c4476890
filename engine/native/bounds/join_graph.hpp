// The mini-buckets of an elimination order (Dechter and Rish, "Mini-buckets: a general scheme for bounded inference",
// JACM 50(2), 2003). A variable's bucket holds the tables in which it is the first to be eliminated. If their product
// would be too large, the bucket is split into mini-buckets, each of which eliminates the variable on its own.
#pragma once

#include "dense/loops.hpp"

namespace joininfer::bounds {

// A factor, or the message of a mini-bucket.
struct Input {
  bool is_message;
  size_t source;  // the number of that factor or mini-bucket
  double entries;
};

struct MiniBucket {
  Axes axes;                  // in the order of elimination, so its own variable is the first, and runs slowest
  std::vector<Input> inputs;  // smallest first
  double width;               // the entries of its message

  size_t states() const { return axes.front().size; }
  Axes separator() const { return {axes.begin() + 1, axes.end()}; }
};

struct Bucket {
  int variable;
  size_t begin;  // its mini-buckets
  size_t end;

  bool is_split() const { return end - begin > 1; }
};

struct JoinGraph {
  // `order` must have each variable of the scopes once, and no other. A mini-bucket has at most `max_entries`,
  // unless one of its inputs alone has more.
  JoinGraph(Context& context, std::vector<Axes> scopes, const Scope& order, double max_entries);

  Axes axes_of(const Input& input) const;
  // The axes of the product of tables with these axes.
  Axes joined(const Axes& a, const Axes& b) const;

  std::vector<Axes> scopes;   // of the factors
  std::vector<size_t> ranks;  // each variable's place in the order
  std::vector<Bucket> buckets;
  std::vector<MiniBucket> mini_buckets;
  std::vector<Input> constants;  // the factors and messages that have no variable

  double largest = 1;  // the entries of the largest mini-bucket
  double work = 0;     // the operations of a pass up and a pass down, counted as for a contraction tree
  double memory = 0;   // the bytes that those passes hold

 private:
  std::vector<MiniBucket> partition(std::vector<Input> inputs, double max_entries) const;
  void add_price(const MiniBucket& mini_bucket);

  Reservation reservation_;
};

}  // namespace joininfer::bounds
