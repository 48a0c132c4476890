// One pass over the steps of a process. At each step the same list of contractions turns the message of the step before
// into the next one, and gives marginals. Which contractions these are is decided in joininfer/auto/sweeps.py.
#pragma once

#include "dense/loops.hpp"

namespace joininfer {

// What a sweep does at each step. Tables are known by their numbers, and all are dense.
struct Schedule {
  struct Product {
    int a;
    int b;
    int out;
  };
  // A table over one variable of the process, whose state at each step is in this column of the evidence.
  struct Indicator {
    int table;
    size_t column;
  };
  // A table that is proportional to an unobserved variable's marginal. No product reads it.
  struct Marginal {
    int table;
    size_t column;
    size_t place;  // of its first state, in a row of the answer
  };

  std::vector<uint32_t> sizes;  // each variable's number of states
  std::vector<Scope> scopes;    // of the tables, with the last variable fastest
  std::vector<Product> products;
  std::vector<Indicator> indicators;
  std::vector<Marginal> marginals;
  int incoming;  // the message from the step before
  int outgoing;  // the one to the next step, in the same layout if there is one
  int opposite;  // the message of the sweep in the other direction, or ones
  bool is_backward;
};

// Consecutive steps. Each array has a row for each step, in the order of time.
struct Steps {
  size_t count;
  const int64_t* evidence;  // a state, or -1
  size_t columns;
  double* marginals;
  size_t places;
  // A forward sweep writes its incoming messages here, unless it is null. A backward one reads them as its opposite.
  double* forward_messages;
  double* log_scales;  // the log probability of each step given those before, from a forward sweep; or null
};

class Sweep {
 public:
  // `factors` has the weights of the first tables, which are the same at all steps. Keeps the pointers.
  Sweep(Schedule schedule, std::vector<const double*> factors);

  // Takes a message across the steps, and returns how many it has done: it stops before one of probability zero.
  // Throws OutOfRange if it has to be `logarithmic` and is not.
  size_t run(Context& context, const Steps& steps, const double* log_incoming, double* log_outgoing,
             bool logarithmic) const;

  const Schedule& schedule() const { return schedule_; }
  size_t size_of(int table) const { return offsets_.at(table + 1) - offsets_.at(table); }

 private:
  template <class Semiring>
  class Execution;

  struct Offsets {
    uint32_t a;
    uint32_t b;
  };

  struct Contraction {
    size_t a;  // where its tables start
    size_t b;
    size_t out;
    std::vector<Loop> loops;
    // For a small one, since the dense kernel's set-up would take longer than its arithmetic: the offsets of each
    // entry of the result, and those to add for each of an entry's terms.
    std::vector<Offsets> entries;
    std::vector<Offsets> terms;
    bool is_small = false;
    int selecting_column = -1;  // if `b` is an indicator that is summed out, an observed state selects one term
    int marginal_column = -1;   // if the result is a marginal, an observed state makes it needless
  };

  Contraction compile(Schedule::Product product, const std::vector<int>& indicator_columns) const;

  Schedule schedule_;
  std::vector<const double*> factors_;
  std::vector<size_t> offsets_{0};  // of each table, and then the entries of all
  std::vector<Contraction> contractions_;
};

}  // namespace joininfer
