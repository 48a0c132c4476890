// Times each of the paper's data structures beside its alternative. __init__.py writes the input and reads the output.
#include <cstdio>
#include <fstream>
#include <string>

#include "passes.hpp"

namespace {

template <class T = size_t>
T next(std::istream& in) {
  T value{};
  in >> value;
  return value;
}

Scope read_scope(std::istream& in, const std::vector<State>& sizes) {
  Scope scope;
  for (size_t left = next(in); left--;) {
    scope.variables.push_back(next<int>(in));
    scope.sizes.push_back(sizes.at(scope.variables.back()));
  }
  return scope;
}

Network read_network(std::istream& in) {
  Network network;
  for (size_t left = next(in); left--;) network.sizes.push_back(next<State>(in));
  for (size_t left = next(in); left--;) {
    Factor& factor = network.factors.emplace_back(Factor{read_scope(in, network.sizes), {}, {}});
    std::vector<State> tuple(factor.scope.arity());
    const auto state = [&](size_t i) { return tuple[i]; };
    for (size_t rows = next(in); rows--;) {
      for (State& s : tuple) in >> s;
      const double value = next<double>(in);
      factor.forward.push_back({factor.scope.forward(state), value});
      factor.reverse.push_back({factor.scope.reverse(state), value});
    }
  }
  network.bags.resize(next(in));
  for (size_t b = 0; b < network.bags.size(); ++b) {
    Bag& bag = network.bags[b];
    bag.scope = read_scope(in, network.sizes);
    bag.separator = read_scope(in, network.sizes);
    bag.parent = next<int>(in);
    if (bag.parent >= 0) network.bags.at(bag.parent).children.push_back(int(b));
    for (size_t left = next(in); left--;) bag.factors.push_back(next<int>(in));
  }
  return network;
}

// The seconds of the step that differs and of all that the paper times, then the answer.
void report(const char* experiment, bool is_design, double part, double whole, const std::vector<double>& answer) {
  std::printf("%s %s %.9g %.9g", experiment, is_design ? "design" : "alternative", part, whole);
  for (double value : answer) std::printf(" %.12g", value);
  std::printf("\n");
}

// Table 4. Its answer is a digest of the states as they were decoded, and whether both ways give the same tries.
void build_tries(const Network& network, bool is_reverse) {
  double decoding = 0;
  double building = 0;
  uint32_t digest = 0;
  {
    const Stopwatch watch(decoding);
    for (const Factor& f : network.factors)
      walk(f.scope, is_reverse ? f.reverse : f.forward, is_reverse,
           [&](size_t, State state) { digest = 3 * digest + state; }, [](double) {});
    // Or the compiler could move the work past the stopwatch.
    [[maybe_unused]] volatile uint32_t finished = digest;
  }
  std::deque<LevelOrderTrie> tries;
  {
    const Stopwatch watch(building);
    for (const Factor& f : network.factors) tries.emplace_back(f.scope, is_reverse ? f.reverse : f.forward, is_reverse);
  }
  double differing = 0;
  for (size_t f = 0; f < tries.size(); ++f)
    differing += tries[f] != LevelOrderTrie(network.factors[f].scope, network.factors[f].reverse, true);
  report("indices", is_reverse, decoding, building, {double(digest), differing});
}

void report_up(const char* experiment, bool is_design, const Passes& passes, double Clocks::* part) {
  report(experiment, is_design, passes.clocks.*part, passes.clocks.joining + passes.clocks.storing, {passes.log_z});
}

// Returns the exit status.
int fail(const char* message) {
  std::fprintf(stderr, "%s\n", message);
  return 2;
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 3) return fail("usage: ablations NETWORK REPEATS");
  std::ifstream in(arguments[1]);
  const Network network = read_network(in);
  if (!in) return fail("the network cannot be read");

  size_t trie_bytes = 0;
  size_t list_bytes = 0;
  for (const Factor& factor : network.factors) {
    trie_bytes += LevelOrderTrie(factor.scope, factor.reverse, true).bytes();
    list_bytes += sizeof(Entry) * factor.reverse.size();
  }
  std::printf("%zu %zu\n", trie_bytes, list_bytes);

  up_pass<PointerTrie>(network, true);  // The first pass alone would pay for fresh memory.
  // The two sides take turns in going first.
  for (int repeat = 0; repeat < std::stoi(arguments[2]); ++repeat)
    for (bool is_design : {repeat % 2 == 0, repeat % 2 != 0}) {
      build_tries(network, is_design);
      report_up("up_pass", is_design, up_pass<LevelOrderTrie>(network, is_design), &Clocks::storing);
      Passes passes = is_design ? up_pass<LevelOrderTrie>(network, true) : up_pass<PointerTrie>(network, true);
      report_up("tries", is_design, passes, &Clocks::joining);
      passes = up_pass<LevelOrderTrie>(network, true);
      down_pass(network, passes, is_design);
      const Clocks& clocks = passes.clocks;
      report("down_pass", is_design, clocks.multiplying, clocks.multiplying + clocks.summing, marginals(network, passes));
    }
}
