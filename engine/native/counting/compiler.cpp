#include "compiler.hpp"

namespace joininfer {
namespace {

constexpr double kBranchEffort = 200, kLookupEffort = 150, kVariableEffort = 4, kClauseEffort = 150;
constexpr double kActivityWeight = 10, kProbingShare = 0.25;

}  // namespace

Compiler::Compiler(Context& context, const Formula& formula, size_t states, const double* priorities)
    : states_(formula.states),
      variables_(formula.owners.size()),
      log_constant_(formula.log_constant),
      propagator_(formula),
      residual_(context, formula),
      cache_(context),
      circuit_(context, states),
      effort_(formula.effort + kClauseEffort * double(formula.clauses.size())) {
  for (size_t v = 0; v < variables_; ++v) {
    priorities_.push_back(priorities[formula.owners[v]]);
    const uint32_t items[] = {uint32_t(states_[2 * v]), uint32_t(states_[2 * v + 1])}, second = states_[2 * v + 1] >= 0;
    const Circuit::Branch branches[] = {{0, 1, 0}, {0, second, 0}};
    add_node(branches, std::span(items, 1 + second));
  }
}

bool Compiler::advance(Context& context, double max_effort) {
  if (!std::exchange(is_started_, true)) {
    frames_.push_back({.part = 0, .first_item = 0, .decision = 0, .is_second = true});
    open_branch(propagator_.start(context, kProbingShare * max_effort));
    frames_[0].branches[0].log_weight += log_constant_;
  }
  for (double reported = effort(); !frames_.empty() && effort() < max_effort;) {
    if (effort() > reported + 1e5) context.spend(uint64_t(effort() - reported)), reported = effort();
    Frame& frame = frames_.back();
    if (!frame.has_weight || frame.next_part == residual_.size()) {
      close_branch(context);
      continue;
    }
    const size_t part = frame.next_part++;
    effort_ += kLookupEffort;
    if (const auto entry = cache_.find(residual_.key(part))) {
      add_child(uint32_t(variables_ + *entry));
      continue;
    }
    frames_.push_back({.part = part, .first_item = items_.size(), .decision = choose(part)});
    open_branch(propagator_.decide(frames_.back().decision));
  }
  return frames_.empty();
}

Literal Compiler::choose(size_t part) {
  uint32_t best = 0;
  double best_score = -INFINITY;
  for (const auto [v, occurrences] : residual_.variables(part))
    if (const double score = occurrences + kActivityWeight * propagator_.activity(v) + priorities_[v];
        score > best_score)
      best = v, best_score = score;
  return 2 * best;
}

void Compiler::open_branch(bool is_consistent) {
  Frame& frame = frames_.back();
  frame.start = {circuit_.arities.size(), circuit_.branches.size(), circuit_.items.size()};
  frame.first_part = frame.next_part = residual_.size(), frame.branch_item = items_.size();
  frame.has_weight = is_consistent;
  effort_ += kBranchEffort;
  if (!is_consistent) return;
  // Learnt clauses may also have set variables of other components, which those will find again.
  for (const auto& variable : residual_.variables(frame.part))
    if (const int value = propagator_.value(2 * variable.index))
      if (const int64_t state = states_[2 * variable.index + (value < 0)]; state >= 0)
        items_.push_back(uint32_t(state));
  effort_ += kVariableEffort * double(residual_.variables(frame.part).size());
  const size_t states = items_.size() - frame.branch_item;
  const double log_weight = residual_.split(frame.part, propagator_, items_);
  frame.branches[frame.arity] = {log_weight, uint32_t(states), uint32_t(items_.size() - frame.branch_item - states)};
}

void Compiler::close_branch(Context& context) {
  Frame& frame = frames_.back();
  residual_.truncate(frame.first_part);
  if (frame.has_weight) {
    ++frame.arity;
  } else {
    // Under an assignment that has no solution, learnt clauses may have cut solutions from the other components.
    cache_.truncate(frame.start.nodes - variables_), items_.resize(frame.branch_item);
    circuit_.arities.truncate(frame.start.nodes), circuit_.branches.truncate(frame.start.branches);
    circuit_.items.truncate(frame.start.items);
  }
  const bool is_root = frames_.size() == 1;
  if (!is_root) propagator_.undo();
  if (!std::exchange(frame.is_second, true)) return open_branch(propagator_.decide(frame.decision ^ 1));

  const Frame done = frame;
  frames_.pop_back();
  if (done.arity || is_root) add_node(std::span(done.branches, done.arity), std::span(items_).subspan(done.first_item));
  items_.resize(done.first_item);
  if (is_root) return;
  if (!done.arity) return void(frames_.back().has_weight = false);
  cache_.insert(context, residual_.key(done.part));
  add_child(uint32_t(circuit_.arities.size() - 1));
}

void Compiler::add_child(uint32_t node) {
  items_.push_back(node);
  ++frames_.back().branches[frames_.back().arity].children;
}

void Compiler::add_node(std::span<const Circuit::Branch> branches, std::span<const uint32_t> items) {
  *circuit_.arities.extend(1) = uint8_t(branches.size());
  std::ranges::copy(branches, circuit_.branches.extend(branches.size()));
  std::ranges::copy(items, circuit_.items.extend(items.size()));
}

double Compiler::progress() const {
  double done = 0, share = 1;
  for (size_t f = 0; f < frames_.size(); ++f) {
    const Frame& frame = frames_[f];
    if (frame.arity || !frame.is_second) share /= 2;
    done += share * frame.arity;
    if (f + 1 == frames_.size()) break;
    // Components take time that grows faster than their size.
    const auto weight = [&](size_t part) { return std::pow(double(residual_.variables(part).size()), 3); };
    double before = 0, all = 0;
    for (size_t part = frame.first_part; part < frames_[f + 1].first_part; ++part)
      all += weight(part), before += part < frames_[f + 1].part ? weight(part) : 0;
    done += share * before / all, share *= weight(frames_[f + 1].part) / all;
  }
  return frames_.empty() && is_started_ ? 1 : done;
}

Circuit Compiler::take_circuit() {
  if (!is_started_ || !frames_.empty() || !circuit_.arities.size()) throw std::invalid_argument("there is no circuit");
  circuit_.arities.shrink(), circuit_.branches.shrink(), circuit_.items.shrink();
  return std::move(circuit_);
}

}  // namespace joininfer
