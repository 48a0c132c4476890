// What `auto` plans for: factors as listings. Evidence and other weights on single states come later, as
// one array over all states, so that one plan serves many cases.
#pragma once

#include "graphs/partition.hpp"
#include "tables/table.hpp"

namespace joininfer {

struct Problem {
  std::vector<uint32_t> sizes;
  std::vector<size_t> offsets{0};  // of each variable in an array over all states
  std::vector<Listing> factors;
  std::vector<char> summed_first;  // in marginal MAP, by variable; else empty

  Problem() = default;
  Problem(Problem&&) = default;
  Problem& operator=(Problem&&) = default;

  int add_variable(uint32_t size) {
    sizes.push_back(size), offsets.push_back(offsets.back() + size);
    return int(sizes.size()) - 1;
  }
  size_t states() const { return offsets.back(); }
  bool is_summed_first(int variable) const { return !summed_first.empty() && summed_first.at(variable); }
  std::vector<Scope> scopes() const;
  std::vector<int64_t> degrees() const;  // how many factors hold each variable
};

// A model's problem. `listing_of` lists the table at a position.
template <class ListingOf>
Problem list_problem(Context& context, const std::vector<uint32_t>& sizes, size_t tables, ListingOf listing_of) {
  Problem problem;
  for (uint32_t size : sizes) problem.add_variable(size);
  problem.factors.reserve(tables);
  for (size_t f = 0; f < tables; ++f) problem.factors.push_back(listing_of(f)), context.spend(64);
  return problem;
}

struct Component {
  Problem problem;
  std::vector<int64_t> states;  // the place of each of its states in the whole

  // Copy from the whole. A variable gets a new number, which `renamed` must give.
  int take_variable(const Problem& whole, int variable);
  void take_factor(Context& context, const Listing& factor, const std::vector<int>& renamed);
};

// A copy whose trees sum out all other variables before those with a state in `maximised`. Each of these gets a
// factor of ones, which keeps it from being eliminated in a step that sums.
Problem for_marginal_map(Context& context, const Problem& problem, const bool* maximised);

// The connected components. Those too small to need a plan of their own stay together.
std::vector<Component> split(Context& context, const Problem& problem);

}  // namespace joininfer
