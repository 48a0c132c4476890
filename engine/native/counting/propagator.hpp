// Unit propagation over a formula's hard clauses, with watched literals and clause learning.
// A count must visit both branches of every decision, so levels are undone one at a time.
#pragma once

#include "formula.hpp"

namespace joininfer {

class Propagator {
 public:
  explicit Propagator(const Formula& formula);

  // 1 if true, -1 if false, else 0.
  int value(Literal literal) const { return values_[literal]; }
  // How often the variable was in a conflict of late.
  double activity(uint32_t variable) const { return activities_[variable] / bump_; }

  // Fixes what holds before any decision, probing for literals that fail. False if nothing satisfies the clauses.
  bool start(Context& context, double max_effort);
  // Opens a level. False on a conflict, which it learns from. Either way `undo` closes the level.
  bool decide(Literal literal);
  void undo();

  double effort = 0;  // predicted nanoseconds

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  struct Clause {
    Literals literals;  // the first two are watched
    uint64_t last_used = 0;
  };
  struct Watch {
    Literal blocker;
    uint32_t clause : 31, is_binary : 1;
  };
  // A learnt clause that is unit while `level` stands. Its watches cannot tell, as that level was propagated before.
  struct Assertion {
    uint32_t clause, level;
  };

  uint32_t level() const { return uint32_t(level_starts_.size()); }
  void assign(Literal literal, uint32_t reason);
  uint32_t attach(Literals literals);
  uint32_t assert_learnt();
  uint32_t propagate();
  void learn(uint32_t conflict);
  void minimise(Literals& learnt);
  void forget();

  std::vector<Clause> clauses_;
  std::vector<uint32_t> free_clauses_;
  size_t originals_ = 0, max_learnt_ = 4000;
  std::vector<std::vector<Watch>> watches_;
  std::vector<Assertion> assertions_;
  std::vector<int8_t> values_;
  std::vector<uint32_t> levels_, reasons_;
  std::vector<char> seen_, is_asserted_;
  std::vector<double> activities_;
  Literals trail_;
  std::vector<size_t> level_starts_;
  size_t propagated_ = 0;
  uint64_t conflicts_ = 0;
  double bump_ = 1;
  bool is_refuted_ = false;
};

}  // namespace joininfer
