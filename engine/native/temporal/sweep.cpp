#include "sweep.hpp"

#include "dense/contraction.hpp"
#include "runtime/buffer.hpp"
#include "tables/semiring.hpp"

namespace joininfer {
namespace {

constexpr size_t kMaxSmallTerms = 4096;     // up to here, listed offsets are faster than the dense kernel
constexpr size_t kMaxListedEntries = 4096;  // of a result that an observed state selects from a larger table
// Entries of all tables, summed over the steps, between two looks at the range and at Ctrl-C.
constexpr size_t kEntriesPerCheck = 1 << 14;
constexpr double kMinPlainLog = -700;  // a lower logarithm is hardly that of a normal double

}  // namespace

Sweep::Sweep(Schedule schedule, std::vector<const double*> factors)
    : schedule_(std::move(schedule)), factors_(std::move(factors)) {
  for (const Scope& scope : schedule_.scopes)
    offsets_.push_back(offsets_.back() + size_t(dense_size(axes_of(scope, schedule_.sizes))));
  std::vector<int> indicator_columns(schedule_.scopes.size(), -1);
  std::vector<int> marginal_columns(schedule_.scopes.size(), -1);
  for (const auto& indicator : schedule_.indicators) indicator_columns.at(indicator.table) = int(indicator.column);
  for (const auto& marginal : schedule_.marginals) marginal_columns.at(marginal.table) = int(marginal.column);
  for (const Schedule::Product& product : schedule_.products) {
    contractions_.push_back(compile(product, indicator_columns));
    contractions_.back().marginal_column = marginal_columns.at(product.out);
  }
}

Sweep::Contraction Sweep::compile(Schedule::Product product, const std::vector<int>& indicator_columns) const {
  auto [a, b, out] = product;
  if (std::pair(size_of(a), indicator_columns[a] < 0) < std::pair(size_of(b), indicator_columns[b] < 0))
    std::swap(a, b);
  const auto axes = [&](int table) { return axes_of(schedule_.scopes.at(table), schedule_.sizes); };
  Contraction contraction;
  contraction.a = offsets_[a];
  contraction.b = offsets_[b];
  contraction.out = offsets_.at(out);
  append_loops(axes(a), axes(b), axes(out), contraction.loops);

  std::vector<Loop> kept;
  std::vector<Loop> summed;
  double terms = 1;
  for (const Loop& loop : contraction.loops) {
    (loop.stride_out ? kept : summed).push_back(loop);
    terms *= double(loop.size);
  }
  contraction.is_small = terms <= kMaxSmallTerms;
  const bool selects = indicator_columns[b] >= 0 && summed.size() == 1 && summed[0].stride_b &&
                       size_of(out) <= kMaxListedEntries && size_of(a) <= UINT32_MAX;
  if (selects) contraction.selecting_column = indicator_columns[b];
  if (!contraction.is_small && !selects) return contraction;
  contraction.entries.resize(size_of(out));
  each_term(kept, [&](size_t at_a, size_t at_b, size_t at_out) {
    contraction.entries[at_out] = {uint32_t(at_a), uint32_t(at_b)};
  });
  each_term(summed,
            [&](size_t at_a, size_t at_b, size_t) { contraction.terms.push_back({uint32_t(at_a), uint32_t(at_b)}); });
  return contraction;
}

template <class Semiring>
class Sweep::Execution {
  static constexpr bool kLogarithmic = std::is_same_v<Semiring, Logarithmic>;

 public:
  Execution(Context& context, const Sweep& sweep, const Steps& steps)
      : context_(context),
        sweep_(sweep),
        schedule_(sweep.schedule_),
        steps_(steps),
        tables_(context, double(sweep.offsets_.back())),
        incoming_(table(schedule_.incoming)),
        outgoing_(table(schedule_.outgoing)),
        opposite_(table(schedule_.opposite)) {}

  size_t run(const double* log_incoming, double* log_outgoing) {
    const RangeGuard guard;
    load(log_incoming);
    size_t done = 0;
    size_t unchecked = 0;
    for (; done < steps_.count; ++done) {
      if (!take_step(schedule_.is_backward ? steps_.count - 1 - done : done, done == 0)) break;
      if ((unchecked += tables_.size()) < kEntriesPerCheck) continue;
      guard.check(kLogarithmic);
      context_.spend(std::exchange(unchecked, 0));
    }
    // A step may only seem impossible, because its weight has underflowed.
    guard.check(kLogarithmic);
    if (done == steps_.count) std::ranges::transform(outgoing_, log_outgoing, Semiring::to_log);
    return done;
  }

 private:
  std::span<double> table(int number) const { return {&tables_[sweep_.offsets_[number]], sweep_.size_of(number)}; }

  void load(const double* log_message) {
    for (size_t factor = 0; factor < sweep_.factors_.size(); ++factor) {
      const std::span<double> values = table(int(factor));
      in_pieces(context_, values.size(), [&](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) values[i] = Semiring::from_weight(sweep_.factors_[factor][i]);
      });
    }
    std::ranges::fill(opposite_, Semiring::one);
    for (size_t i = 0; i < incoming_.size(); ++i) {
      if (!kLogarithmic && log_message[i] < kMinPlainLog && log_message[i] > -INFINITY) throw OutOfRange();
      incoming_[i] = Semiring::from_log(log_message[i]);
    }
  }

  // Returns false if the step has probability zero.
  bool take_step(size_t step, bool is_first) {
    if (!is_first) std::ranges::copy(outgoing_, incoming_.begin());
    if (schedule_.is_backward)
      std::copy_n(steps_.forward_messages + step * opposite_.size(), opposite_.size(), opposite_.begin());
    else if (steps_.forward_messages)
      std::ranges::copy(incoming_, steps_.forward_messages + step * incoming_.size());

    const int64_t* evidence = steps_.evidence + step * steps_.columns;
    for (const auto& indicator : schedule_.indicators) {
      const std::span<double> values = table(indicator.table);
      const int64_t state = evidence[indicator.column];
      if (state >= int64_t(values.size())) throw std::invalid_argument("a state is out of range");
      for (size_t i = 0; i < values.size(); ++i)
        values[i] = state < 0 || size_t(state) == i ? Semiring::one : Semiring::zero;
    }
    for (const Contraction& contraction : sweep_.contractions_) compute(contraction, evidence);

    const double scale = sum_of(outgoing_);
    if (scale == Semiring::zero) return false;
    const double inverse = Semiring::over(Semiring::one, scale);
    for (double& value : outgoing_) value = Semiring::times(value, inverse);
    if (steps_.log_scales) steps_.log_scales[step] = Semiring::to_log(scale);
    for (const auto& marginal : schedule_.marginals)
      write_marginal(table(marginal.table), evidence[marginal.column],
                     steps_.marginals + step * steps_.places + marginal.place);
    return true;
  }

  void compute(const Contraction& contraction, const int64_t* evidence) const {
    if (contraction.marginal_column >= 0 && evidence[contraction.marginal_column] >= 0) return;
    const double* a = &tables_[contraction.a];
    const double* b = &tables_[contraction.b];
    double* out = &tables_[contraction.out];
    if (contraction.selecting_column >= 0 && evidence[contraction.selecting_column] >= 0) {
      a += contraction.terms[evidence[contraction.selecting_column]].a;
      for (const Offsets entry : contraction.entries) *out++ = a[entry.a];
    } else if (!contraction.is_small) {
      contract(context_, contraction.loops, a, b, out, kLogarithmic);
    } else if (contraction.terms.size() == 1) {
      for (const Offsets entry : contraction.entries) *out++ = Semiring::times(a[entry.a], b[entry.b]);
    } else {
      size_t done = 0;
      for (; done + 4 <= contraction.entries.size(); done += 4) sum_entries<4>(contraction, done, a, b, out);
      for (; done < contraction.entries.size(); ++done) sum_entries<1>(contraction, done, a, b, out);
    }
  }

  // Several entries side by side read each term's offsets once, and their additions do not wait for each other.
  template <size_t kCount>
  static void sum_entries(const Contraction& contraction, size_t first, const double* a, const double* b, double* out) {
    const double* as[kCount];
    const double* bs[kCount];
    double sums[kCount];
    for (size_t i = 0; i < kCount; ++i) {
      as[i] = a + contraction.entries[first + i].a;
      bs[i] = b + contraction.entries[first + i].b;
      sums[i] = Semiring::zero;
    }
    for (const Offsets term : contraction.terms)
      for (size_t i = 0; i < kCount; ++i)
        sums[i] = Semiring::plus(sums[i], Semiring::times(as[i][term.a], bs[i][term.b]));
    std::copy_n(sums, kCount, out + first);
  }

  static double sum_of(std::span<const double> values) {
    double sum = Semiring::zero;
    for (double value : values) sum = Semiring::plus(sum, value);
    return sum;
  }

  static void write_marginal(std::span<const double> weights, int64_t observed, double* out) {
    if (observed >= 0) {
      for (size_t i = 0; i < weights.size(); ++i) out[i] = size_t(observed) == i;
      return;
    }
    const double sum = sum_of(weights);
    for (double weight : weights) *out++ = Semiring::to_weight(Semiring::over(weight, sum));
  }

  Context& context_;
  const Sweep& sweep_;
  const Schedule& schedule_;
  const Steps& steps_;
  Buffer<double> tables_;
  const std::span<double> incoming_;
  const std::span<double> outgoing_;
  const std::span<double> opposite_;
};

size_t Sweep::run(Context& context, const Steps& steps, const double* log_incoming, double* log_outgoing,
                  bool logarithmic) const {
  return with_semiring(logarithmic, [&]<class Semiring>(Semiring) {
    return Execution<Semiring>(context, *this, steps).run(log_incoming, log_outgoing);
  });
}

}  // namespace joininfer
