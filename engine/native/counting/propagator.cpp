#include "propagator.hpp"

namespace joininfer {
namespace {

constexpr double kAssignEffort = 20, kWatchEffort = 2, kClauseEffort = 12, kLiteralEffort = 4;
constexpr double kBumpGrowth = 1.005;
constexpr size_t kMaxAssertions = 128;

}  // namespace

Propagator::Propagator(const Formula& formula)
    : watches_(formula.states.size()),
      values_(watches_.size()),
      levels_(formula.owners.size()),
      reasons_(levels_.size()),
      seen_(levels_.size()),
      is_asserted_(levels_.size()),
      activities_(levels_.size()) {
  for (const Formula::Clause& clause : formula.clauses) {
    if (!clause.is_hard()) continue;
    if (clause.literals.size() > 1)
      attach(clause.literals);
    else if (clause.literals.empty() || value(clause.literals[0]) < 0)
      is_refuted_ = true;
    else if (!value(clause.literals[0]))
      assign(clause.literals[0], kNone);
  }
  originals_ = clauses_.size();
}

bool Propagator::start(Context& context, double max_effort) {
  if (is_refuted_ || propagate() != kNone) return false;
  for (size_t fixed = SIZE_MAX; std::exchange(fixed, trail_.size()) != trail_.size();)
    for (Literal literal = 0; literal < values_.size() && effort < max_effort; ++literal) {
      if (value(literal)) continue;
      const double before = effort;
      const bool holds = decide(literal);
      undo();
      context.spend(uint64_t(effort - before));
      if (holds) continue;
      assign(literal ^ 1, kNone);
      if (is_refuted_ || assert_learnt() != kNone || propagate() != kNone) return false;
      assertions_.clear();
    }
  return true;
}

bool Propagator::decide(Literal literal) {
  level_starts_.push_back(trail_.size());
  if (is_refuted_) return false;
  if ((bump_ *= kBumpGrowth) > 1e100) {
    for (double& activity : activities_) activity = activity < 1 ? 0 : activity / bump_;
    bump_ = 1;
  }
  // If a learnt clause implies the decision, conflicts can be traced past it.
  uint32_t conflict = assert_learnt();
  if (conflict == kNone && value(literal) < 0) return false;
  if (conflict == kNone && !value(literal)) assign(literal, kNone);
  if (conflict == kNone) conflict = propagate();
  if (conflict != kNone) learn(conflict);
  return conflict == kNone;
}

void Propagator::undo() {
  for (; trail_.size() > level_starts_.back(); trail_.pop_back())
    values_[trail_.back()] = values_[trail_.back() ^ 1] = 0;
  propagated_ = trail_.size();
  level_starts_.pop_back();
  std::erase_if(assertions_, [&](const Assertion& assertion) { return assertion.level > level(); });
}

void Propagator::assign(Literal literal, uint32_t reason) {
  values_[literal] = 1, values_[literal ^ 1] = -1;
  levels_[literal / 2] = level(), reasons_[literal / 2] = reason, is_asserted_[literal / 2] = false;
  trail_.push_back(literal);
}

uint32_t Propagator::attach(Literals literals) {
  if (free_clauses_.empty()) free_clauses_.push_back(uint32_t(clauses_.size())), clauses_.emplace_back();
  const uint32_t c = free_clauses_.back();
  free_clauses_.pop_back();
  for (size_t i = 0; i < 2 && literals.size() > 1; ++i)
    watches_[literals[i]].push_back({literals[1 - i], c, literals.size() == 2});
  clauses_[c] = {std::move(literals), conflicts_};
  return c;
}

uint32_t Propagator::assert_learnt() {
  effort += kLiteralEffort * double(assertions_.size());
  for (const Assertion& assertion : assertions_) {
    // Propagation may have swapped the two watches. The other one is false at the assertion's level.
    const Literals& literals = clauses_[assertion.clause].literals;
    const Literal literal = literals[literals.size() > 1 && value(literals[0]) < 0];
    if (value(literal) < 0) return assertion.clause;
    if (!value(literal)) assign(literal, assertion.clause), is_asserted_[literal / 2] = true;
  }
  return kNone;
}

uint32_t Propagator::propagate() {
  uint32_t conflict = kNone;
  size_t visits = 0;
  while (propagated_ < trail_.size() && conflict == kNone) {
    const Literal falsified = trail_[propagated_++] ^ 1;
    std::vector<Watch>& watches = watches_[falsified];
    effort += kAssignEffort + kWatchEffort * double(watches.size());
    size_t kept = 0;
    for (Watch watch : watches) {
      if (conflict == kNone && value(watch.blocker) <= 0) {
        if (!watch.is_binary) {
          Literals& literals = clauses_[watch.clause].literals;
          ++visits;
          if (literals[0] == falsified) std::swap(literals[0], literals[1]);
          watch.blocker = literals[0];
          const auto is_open = [&](Literal literal) { return value(literal) >= 0; };
          const auto next =
              value(literals[0]) > 0 ? literals.end() : std::find_if(literals.begin() + 2, literals.end(), is_open);
          if (next != literals.end()) {
            std::swap(literals[1], *next);
            watches_[literals[1]].push_back(watch);
            continue;
          }
        }
        if (value(watch.blocker) < 0) conflict = watch.clause;
        if (!value(watch.blocker)) assign(watch.blocker, watch.clause);
      }
      watches[kept++] = watch;
    }
    watches.resize(kept);
  }
  effort += kClauseEffort * double(visits);
  return conflict;
}

// Resolves back to the first unique implication point, and on through literals that lower levels imply alone.
void Propagator::learn(uint32_t conflict) {
  ++conflicts_;
  Literals learnt;
  size_t open = 0, resolved = 0;
  const auto add = [&](uint32_t c, Literal implied) {
    clauses_[c].last_used = conflicts_;
    effort += kClauseEffort + kLiteralEffort * double(clauses_[c].literals.size());
    for (Literal literal : clauses_[c].literals) {
      const uint32_t v = literal / 2;
      if (literal == implied || levels_[v] == 0 || std::exchange(seen_[v], true)) continue;
      activities_[v] += bump_;
      levels_[v] == level() ? void(++open) : learnt.push_back(literal);
    }
  };
  add(conflict, kNone);
  for (size_t at = trail_.size(); open;) {
    const Literal literal = trail_[--at];
    const uint32_t v = literal / 2;
    if (!seen_[v]) continue;
    if ((--open == 0 && !is_asserted_[v]) || reasons_[v] == kNone)
      learnt.push_back(literal ^ 1);
    else
      seen_[v] = false, ++resolved, add(reasons_[v], literal);
  }
  minimise(learnt);
  is_refuted_ = learnt.empty();
  if (is_refuted_ || !resolved) return;
  std::ranges::stable_sort(learnt, std::greater(), [&](Literal literal) { return levels_[literal / 2]; });
  const uint32_t asserting = learnt.size() > 1 ? levels_[learnt[1] / 2] : 0;
  if (clauses_.size() - free_clauses_.size() > originals_ + max_learnt_) forget();
  if (assertions_.size() == kMaxAssertions) assertions_.erase(assertions_.begin());
  assertions_.push_back({attach(std::move(learnt)), asserting});
}

// Drops the literals that the others imply, and clears the marks.
void Propagator::minimise(Literals& learnt) {
  const Literals all = learnt;
  std::erase_if(learnt, [&](Literal literal) {
    const uint32_t reason = reasons_[literal / 2];
    const auto is_covered = [&](Literal other) { return seen_[other / 2] || levels_[other / 2] == 0; };
    return reason != kNone && std::ranges::all_of(clauses_[reason].literals, is_covered);
  });
  for (Literal literal : all) seen_[literal / 2] = false;
  effort += 10 * kLiteralEffort * double(all.size());
}

// Deletes the half of the long learnt clauses that has gone unused for longest.
void Propagator::forget() {
  std::vector<char> is_needed(clauses_.size());
  for (Literal literal : trail_)
    if (reasons_[literal / 2] != kNone) is_needed[reasons_[literal / 2]] = true;
  for (const Assertion& assertion : assertions_) is_needed[assertion.clause] = true;
  std::vector<uint32_t> idle;
  for (size_t c = originals_; c < clauses_.size(); ++c)
    if (!is_needed[c] && clauses_[c].literals.size() > 2) idle.push_back(uint32_t(c));
  std::ranges::stable_sort(idle, {}, [&](uint32_t c) { return clauses_[c].last_used; });
  idle.resize(idle.size() / 2);
  for (uint32_t c : idle) clauses_[c] = {}, free_clauses_.push_back(c);
  for (auto& watches : watches_)
    std::erase_if(watches, [&](const Watch& watch) { return clauses_[watch.clause].literals.empty(); });
  max_learnt_ = std::max(max_learnt_, clauses_.size() - free_clauses_.size() - originals_ + 2000) + 100;
  effort += 4 * kClauseEffort * double(clauses_.size());
}

}  // namespace joininfer
