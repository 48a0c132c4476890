#include "residual.hpp"

namespace joininfer {
namespace {

constexpr double kVariableEffort = 20, kEdgeEffort = 2, kLiteralEffort = 4, kKeyEffort = 3;

}  // namespace

Residual::Residual(Context& context, const Formula& formula)
    : later_neighbours_(formula.owners.size()),
      variables_(context),
      clauses_(context),
      connected_(formula.owners.size()),
      occurrences_(formula.owners.size()),
      part_of_(formula.owners.size()) {
  for (const Formula::Clause& clause : formula.clauses) {
    if (clause.is_hard() && clause.literals.size() == 2) {
      later_neighbours_[clause.literals[0] / 2].push_back(clause.literals[1] / 2);
      continue;
    }
    *clauses_.extend(1) = {uint32_t(log_weights_.size()), false};
    literals_.insert(literals_.end(), clause.literals.begin(), clause.literals.end());
    starts_.push_back(literals_.size()), log_weights_.push_back(clause.log_weight);
  }
  for (uint32_t v = 0; v < part_of_.size(); ++v) *variables_.extend(1) = {v, 0};
  parts_.push_back({0, variables_.size(), 0, clauses_.size()});
}

double Residual::connect(const Part& whole, const Propagator& assignment) {
  open_variables_.clear(), open_clauses_.clear();
  for (size_t i = 0; i < whole.variables; ++i)
    if (const uint32_t v = variables_[whole.first_variable + i].index; !assignment.value(2 * v))
      open_variables_.push_back(v), connected_.isolate(v), occurrences_[v] = 0;
  size_t edges = 0, literals = 0;
  for (uint32_t v : open_variables_) {
    edges += later_neighbours_[v].size();
    int leader = connected_.find(v);
    for (uint32_t other : later_neighbours_[v])
      if (!assignment.value(2 * other))
        leader = connected_.join(leader, other), ++occurrences_[v], ++occurrences_[other];
  }
  double log_weight = 0;
  for (size_t i = 0; i < whole.clauses; ++i) {
    Clause clause = clauses_[whole.first_clause + i];
    const std::span all(literals_.data() + starts_[clause.index], literals_.data() + starts_[clause.index + 1]);
    literals += all.size();
    if (std::ranges::any_of(all, [&](Literal literal) { return assignment.value(literal) > 0; })) continue;
    int leader = -1;
    for (Literal literal : all) {
      if (assignment.value(literal)) {
        clause.is_shortened = true;
        continue;
      }
      leader = leader < 0 ? connected_.find(literal / 2) : connected_.join(leader, literal / 2);
      ++occurrences_[literal / 2];
    }
    if (leader < 0)
      log_weight += log_weights_[clause.index];
    else
      open_clauses_.emplace_back(clause, leader);
  }
  effort += kVariableEffort * double(whole.variables) + kEdgeEffort * double(edges) + kLiteralEffort * double(literals);
  return log_weight;
}

double Residual::split(size_t part, const Propagator& assignment, std::vector<uint32_t>& free) {
  const double log_weight = connect(parts_[part], assignment);
  const size_t first = parts_.size();
  std::erase_if(open_variables_, [&](uint32_t v) { return !occurrences_[v] && (free.push_back(v), true); });
  // A set's leader is its lowest variable, and so comes before the others.
  for (uint32_t v : open_variables_) {
    const uint32_t leader = connected_.find(v);
    if (leader == v) part_of_[v] = uint32_t(parts_.size()), parts_.emplace_back();
    ++parts_[part_of_[v] = part_of_[leader]].variables;
  }
  for (const auto& [clause, v] : open_clauses_) ++parts_[part_of_[v]].clauses;
  for (Part& added : std::span(parts_).subspan(first)) {
    added.first_variable = variables_.size(), variables_.extend(std::exchange(added.variables, 0));
    added.first_clause = clauses_.size(), clauses_.extend(std::exchange(added.clauses, 0));
  }
  for (uint32_t v : open_variables_) {
    Part& home = parts_[part_of_[v]];
    variables_[home.first_variable + home.variables++] = {v, occurrences_[v]};
  }
  for (const auto& [clause, v] : open_clauses_) {
    Part& home = parts_[part_of_[v]];
    clauses_[home.first_clause + home.clauses++] = clause;
  }
  std::ranges::sort(std::span(parts_).subspan(first), {},
                    [](const Part& added) { return std::pair(added.variables, added.first_variable); });
  return log_weight;
}

void Residual::truncate(size_t count) {
  for (; parts_.size() > count; parts_.pop_back()) {
    variables_.truncate(std::min(variables_.size(), parts_.back().first_variable));
    clauses_.truncate(std::min(clauses_.size(), parts_.back().first_clause));
  }
}

// The variables, then the clauses that have lost a literal: the variables imply the others.
// Each is its distance from the one before, seven bits to a byte.
std::string_view Residual::key(size_t part) {
  const Part& found = parts_[part];
  key_.resize(std::max(key_.size(), 5 * (found.variables + found.clauses + 1)));
  char* end = key_.data();
  uint32_t last = 0;
  const auto put = [&](uint32_t index) {
    uint32_t step = index - std::exchange(last, index);
    for (; step >= 128; step >>= 7) *end++ = char(step | 128);
    *end++ = char(step);
  };
  put(uint32_t(found.variables)), last = 0;
  for (const Variable& variable : variables(part)) put(variable.index);
  last = 0;
  for (size_t i = 0; i < found.clauses; ++i)
    if (const Clause clause = clauses_[found.first_clause + i]; clause.is_shortened) put(clause.index);
  effort += kKeyEffort * double(found.variables + found.clauses);
  return {key_.data(), end};
}

}  // namespace joininfer
