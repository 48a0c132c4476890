// Runs a program for one question after another, and computes only the messages that a change has outdated.
//
// A contraction tree is a binary join tree, with two messages on each edge: a step's table goes up, and its adjoint
// comes down (Shenoy, "Binary join trees for computing marginals in the Shenoy-Shafer architecture", IJAR 17, 1997).
// Both are kept, and each is computed only once something asks for it. A marginal asks for the messages that point
// towards its variable, and a new finding or table outdates only those that point away from it.
//
// No result depends on what was asked before, not even in its last bit.
#pragma once

#include "program.hpp"

namespace joininfer {

// What is known of one variable in one question.
struct Finding {
  int state = -1;                      // or -1 if it is not observed
  const double* likelihood = nullptr;  // a weight for each state, or null for ones
};

class KeptMessages {
 public:
  // `scopes` has each factor's variables. The last `open` factors are over one variable each, and take its finding:
  // only those variables can be asked for, have a likelihood, or be observed in some questions and not in others.
  //
  // `outline` is the problem that `tree` was found for. Its factors need no rows, and lack the variables that every
  // question observes. Keeps a reference to it. All tables but the open ones must be set before the first question.
  KeptMessages(Context& context, const Problem& outline, const Tree& tree, const std::vector<Scope>& scopes,
               size_t open, bool logarithmic);

  const std::vector<uint32_t>& sizes() const { return program_.problem().sizes; }
  Axes axes(int factor) const { return axes_of(leaves_.at(factor).scope, sizes()); }

  // Unless this is `logarithmic`, each of the following throws OutOfRange if a number leaves the range of a double.
  // After that, other questions can still be asked, unless it came from `set_table`.

  void set_table(Context& context, int factor, const Listing& table);

  // Starts a question. There is a finding for each variable.
  void set_findings(std::span<const Finding> findings);

  // Writes the marginals of some open variables, one after another. Returns false if Z is zero. A tree that has none
  // of them is d-separated from them, so it is run only if it has zeros, and these findings are new.
  bool marginals(Context& context, std::span<const int> variables, double* out);

  double log_z(Context& context);

  // Writes the derivatives of Z by the entries of the first factors, divided by e^log_unit, as dense `tables`. It skips
  // the entries that contradict the findings, and the factors that are d-separated from the open `variable`.
  void derivatives(Context& context, int variable, double log_unit, std::span<double* const> tables);

 private:
  struct Leaf {
    Scope scope;
    // By axis. Those of the observed variables select a slice of `values`, which is laid out as the step's table is.
    std::vector<size_t> strides;
    std::vector<char> is_observed;
    Buffer<double> values;
    int step;
    bool has_zeros = false;
  };

  struct Message {
    double* values = nullptr;
    int64_t exponent = 0;     // the true values are 2^exponent times as large
    uint64_t changed_at = 0;  // the time of the last change in any leaf that it depends on
  };

  struct Node {
    int parent = -1;
    int root;
    Message up;
    Message down;
    bool is_outdated = true;       // `up` is
    uint64_t down_checked_at = 0;  // the time at which `down` was last known to be valid
    std::vector<Loop> down_loops;  // made on first use
    int leaves_with_zeros = 0;     // of a root
    uint64_t had_weight_at = 0;    // of a root: the last time at which a marginal showed that its Z is not zero
  };

  template <class Body>
  auto guarded(Body body);

  std::optional<size_t> number_of(std::span<const Finding> findings) const;
  void select_slice(const Leaf& leaf);
  void set_weights(Leaf& leaf, const Finding& finding);
  void finish_leaf(Leaf& leaf);
  void begin_change();
  void mark_changed(int step);

  const Message& up(Context& context, int step);
  const Message& down(Context& context, int step);
  void step_down(Context& context, int step, int sibling);
  int64_t rescale(double* values, size_t size) const;
  double log_of(const Message& message, size_t entry) const;
  const Leaf& open_leaf(int variable) const { return leaves_.at(open_factors_.at(variable)); }

  const Program program_;
  const bool logarithmic_;
  const size_t first_open_;
  Buffer<double> tables_;
  Buffer<double> adjoints_;
  std::vector<Leaf> leaves_;       // by factor
  std::vector<Node> nodes_;        // by step
  std::vector<int> open_factors_;  // by variable, or -1
  std::vector<int> sliced_;        // the factors that have a variable which every question observes
  std::vector<int> states_;        // by variable, in this question
  std::vector<char> is_plain_;     // by variable: whether its open factor has just its state, and no likelihood
  std::vector<int> pending_up_;    // scratch space
  std::vector<int> pending_down_;  // likewise
  uint64_t time_ = 1;              // moves on at the first change after a question
  bool was_asked_ = false;         // at this time

  Scope always_observed_;
  std::vector<bool> is_possible_;          // by their joint state, if those are few: proved so, under these tables
  std::optional<size_t> findings_number_;  // this question's place there, unless it has further findings
};

}  // namespace joininfer
