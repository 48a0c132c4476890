// Disjoint sets, each led by its lowest member.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace joininfer {

class Partition {
 public:
  explicit Partition(size_t count) : leaders_(count) { std::iota(leaders_.begin(), leaders_.end(), 0); }

  int find(int v) {
    while (leaders_[v] != v) v = leaders_[v] = leaders_[leaders_[v]];
    return v;
  }
  // Adds the set of `v` to that of `leader`, and returns the leader of both.
  int join(int leader, int v) {
    if (leaders_[v] == leader) return leader;
    v = find(v);
    return leaders_[std::max(leader, v)] = std::min(leader, v);
  }
  void unite(int u, int v) { join(find(u), v); }
  // Only sound if done to all members of a set that are used again.
  void isolate(int v) { leaders_[v] = v; }

 private:
  std::vector<int> leaders_;
};

}  // namespace joininfer
