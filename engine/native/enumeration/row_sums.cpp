#include "row_sums.hpp"

#include <array>
#include <numeric>

namespace joininfer {
namespace {

// No scaled weight or term is over one, so underflow takes under 1e-300 from a row's scaled sum. A sum that is at least
// this, or that is added to a total of at least this, is good as it is.
constexpr double kMinReliableSum = 1e-200;
// A row with less than this fraction of every fringe state's mass is lost in the rounding of each.
constexpr double kNegligibleShare = 1e-20;

double peak_of(const double* logs, size_t count) { return *std::max_element(logs, logs + count); }

double log_sum(const double* logs, size_t count) {
  return std::accumulate(logs, logs + count, Logarithmic::zero, Logarithmic::plus);
}

// The weight of `log` on the scale `log_scale`, which is no lower. It is zero even if the scale is zero too.
double scaled_weight(double log, double log_scale) { return log == Logarithmic::zero ? 0 : std::exp(log - log_scale); }

class RowSummer {
 public:
  RowSummer(Context& context, const Enumeration::Layout& layout, const ColumnWeights& columns,
            const std::vector<uint32_t>& outer_sizes, bool has_marginals)
      : context_(context),
        layout_(layout),
        columns_(columns),
        outer_sizes_(outer_sizes),
        width_(columns.scaled.blocks * kColumnsPerBlock),
        weights_(layout.slots * kRowsPerBatch),
        fringe_parts_(layout.fringe_states()),
        storage_(context, double(kRowsPerBatch * width_ + (layout.fringe_states() + 1) * kColumnsPerBlock)),
        entries_(align_to_cache_line(storage_.data())),
        scratch_(entries_ + kRowsPerBatch * width_) {
    const size_t outer_states = std::accumulate(outer_sizes.begin(), outer_sizes.end(), size_t(0));
    if (has_marginals) masses_.parts.resize(layout.fringe_states() + outer_states + layout.columns);
  }

  void add(const WeightOdometer::Reading& reading) {
    Row& row = batch_[batch_size_];
    row.logs.assign(reading.slots(), reading.slots() + layout_.slots);
    row.states = reading.states();
    row.log_scale = scale_weights(row.logs.data(), &weights_[batch_size_]);
    if (row.log_scale > Logarithmic::zero && ++batch_size_ == kRowsPerBatch) run_batch();
  }

  Masses finish() {
    if (batch_size_) run_batch();
    return std::move(masses_);
  }

 private:
  struct Row {
    std::vector<double> logs;  // by slot
    std::vector<uint32_t> states;
    double log_scale;
  };

  bool has_marginals() const { return !masses_.parts.empty(); }
  const double* fringe_weights(size_t row) const { return &weights_[layout_.first_fringe_slot * kRowsPerBatch + row]; }

  // Writes a row's weights, so that those of each variable sum to one. Returns the log of what they were divided by.
  double scale_weights(const double* logs, double* weights) const {
    constexpr double kMaxDivisor = 1e200;  // one more variable cannot make it overflow
    double log_scale = logs[WeightOdometer::kConstantSlot];
    double divisor = 1;
    size_t slot = WeightOdometer::kConstantSlot + 1;
    for (const auto* sizes : {&layout_.inner_sizes, &layout_.fringe_sizes}) {
      for (uint32_t size : *sizes) {
        const double peak = peak_of(logs + slot, size);
        if (peak == Logarithmic::zero) return peak;
        double sum = 0;
        for (size_t s = slot; s < slot + size; ++s) {
          weights[s * kRowsPerBatch] = logs[s] == peak ? 1 : std::exp(logs[s] - peak);
          sum += weights[s * kRowsPerBatch];
        }
        for (size_t s = slot; s < slot + size; ++s) weights[s * kRowsPerBatch] /= sum;
        log_scale += peak;
        divisor *= sum;
        if (divisor > kMaxDivisor) log_scale += std::log(std::exchange(divisor, 1));
        slot += size;
      }
    }
    return log_scale + std::log(divisor);
  }

  void run_batch() {
    std::array<double, kRowsPerBatch> sums;
    const double* inner_weights = &weights_[(WeightOdometer::kConstantSlot + 1) * kRowsPerBatch];
    multiply_rows(columns_.scaled, inner_weights, fringe_weights(0), entries_, sums.data());
    const bool may_have_lost = columns_.has_underflow || guard_.tripped();
    for (size_t r = 0; r < batch_size_; ++r) {
      const Row& row = batch_[r];
      double* entries = entries_ + r * width_;
      const double scaled_total = masses_.total > 0 ? masses_.total * std::exp(masses_.log_scale - row.log_scale) : 0;
      if (may_have_lost && std::max(sums[r], scaled_total) < kMinReliableSum) {
        add_on_logarithms(row, entries);
      } else if (sums[r] > 0) {
        const double mass = add_to_total(row.log_scale + std::log(sums[r]));
        if (!has_marginals() || mass == 0) continue;
        add_outer_and_columns(row, mass, entries, sums[r]);
        if (!matters_to_the_fringe(mass)) continue;
        share_out_row(columns_.scaled, fringe_weights(r), entries, scratch_, fringe_parts_.data());
        add_fringe(mass, sums[r]);
      }
    }
    batch_size_ = 0;
    std::feclearexcept(FE_ALL_EXCEPT);
  }

  // Returns the mass that was added.
  double add_to_total(double log_weight) {
    masses_.raise_scale(log_weight);
    const double mass = std::exp(log_weight - masses_.log_scale);
    masses_.total += mass;
    return mass;
  }

  void add_outer_and_columns(const Row& row, double mass, const double* entries, double sum) {
    double* part = &masses_.parts[layout_.fringe_states()];
    for (size_t digit = 0; digit < row.states.size(); ++digit) {
      part[row.states[digit]] += mass;
      part += outer_sizes_[digit];
    }
    const double per_entry = mass / sum;
    for (size_t column = 0; column < layout_.columns; ++column) part[column] += per_entry * entries[column];
  }

  bool matters_to_the_fringe(double mass) const {
    const auto is_moved = [&](double part) { return mass > kNegligibleShare * part; };
    return std::any_of(masses_.parts.begin(), masses_.parts.begin() + layout_.fringe_states(), is_moved);
  }

  void add_fringe(double mass, double sum) {
    for (size_t state = 0; state < fringe_parts_.size(); ++state)
      masses_.parts[state] += mass * (fringe_parts_[state] / sum);
  }

  // Calls visit(first state, size, the states' log weights) for each fringe variable, in one entry of a row.
  template <class Visit>
  void each_fringe_term(const Row& row, size_t column, Visit visit) {
    for (size_t state = 0; state < layout_.fringe_states(); ++state)
      scratch_[state] = row.logs[layout_.first_fringe_slot + state] + columns_.fringe_logs(column)[state];
    size_t first = 0;
    for (uint32_t size : layout_.fringe_sizes) {
      visit(first, size, scratch_ + first);
      first += size;
    }
  }

  double log_entry(const Row& row, size_t column) {
    double log = row.logs[WeightOdometer::kConstantSlot] + columns_.own_log(column);
    size_t slot = layout_.first_fringe_slot;
    size_t digits = column;
    for (size_t v = layout_.inner_sizes.size(); v-- > 0;) {
      slot -= layout_.inner_sizes[v];
      log += row.logs[slot + digits % layout_.inner_sizes[v]];
      digits /= layout_.inner_sizes[v];
    }
    if (log == Logarithmic::zero) return log;
    each_fringe_term(row, column, [&](size_t, uint32_t size, const double* logs) { log += log_sum(logs, size); });
    return log;
  }

  void add_on_logarithms(const Row& row, double* entries) {
    context_.spend(0);  // Ctrl-C: such a row takes a hundred times as long
    for (size_t column = 0; column < layout_.columns; ++column) entries[column] = log_entry(row, column);
    const double peak = peak_of(entries, layout_.columns);
    if (peak == Logarithmic::zero) return;
    for (size_t column = 0; column < layout_.columns; ++column) entries[column] = std::exp(entries[column] - peak);
    const double sum = std::accumulate(entries, entries + layout_.columns, 0.0);
    const double mass = add_to_total(peak + std::log(sum));
    if (!has_marginals() || mass == 0) return;
    add_outer_and_columns(row, mass, entries, sum);
    std::ranges::fill(fringe_parts_, 0);
    for (size_t column = 0; column < layout_.columns; ++column) {
      if (entries[column] == 0) continue;
      each_fringe_term(row, column, [&](size_t first, uint32_t size, const double* logs) {
        const double log_term = log_sum(logs, size);
        for (size_t s = 0; s < size; ++s) fringe_parts_[first + s] += entries[column] * std::exp(logs[s] - log_term);
      });
    }
    add_fringe(mass, sum);
  }

  const RangeGuard guard_;
  Context& context_;
  const Enumeration::Layout& layout_;
  const ColumnWeights& columns_;
  const std::vector<uint32_t>& outer_sizes_;
  const size_t width_;  // of a row of entries

  std::array<Row, kRowsPerBatch> batch_;
  size_t batch_size_ = 0;
  std::vector<double> weights_;  // by slot, then by row
  std::vector<double> fringe_parts_;
  Buffer<double> storage_;
  double* const entries_;
  double* const scratch_;
  Masses masses_;
};

}  // namespace

ColumnWeights::ColumnWeights(Context& context, const Enumeration::Layout& layout, WeightOdometer::Reading reading)
    : log_scale(Logarithmic::zero), logs_(context), weights_(context) {
  const RangeGuard guard;
  const size_t states = layout.fringe_states();
  const size_t width = round_up_to_cache_line(layout.columns);
  logs_ = Buffer<double>(context, double(layout.columns) * double(1 + states));
  weights_ = Buffer<double>(context, double(width) * double(1 + states) + kDoublesPerCacheLine);
  weights_.fill(context, 0);
  double* own_weights = align_to_cache_line(weights_.data());
  double* fringe_weights = own_weights + width;
  scaled = {layout.columns, width / kColumnsPerBlock, layout.inner_sizes, layout.fringe_sizes, states, own_weights,
            fringe_weights};

  for (size_t column = 0; column < layout.columns; ++column) {
    const double* given = reading.slots() + layout.first_fringe_slot;
    double* logs = &logs_[column * (1 + states)];
    double* in_block = fringe_weights + (column - column % kColumnsPerBlock) * states + column % kColumnsPerBlock;
    logs[0] = reading.slots()[WeightOdometer::kConstantSlot];
    size_t first = 0;
    for (uint32_t size : layout.fringe_sizes) {
      const double peak = peak_of(given + first, size);
      logs[0] += peak;
      for (size_t state = first; state < first + size; ++state) {
        logs[1 + state] = peak == Logarithmic::zero ? peak : given[state] - peak;
        in_block[state * kColumnsPerBlock] = std::exp(logs[1 + state]);
      }
      first += size;
    }
    log_scale = std::max(log_scale, logs[0]);
    reading.advance();
    context.spend(1 + states);
  }
  for (size_t column = 0; column < layout.columns; ++column) {
    double& own = logs_[column * (1 + states)];
    own_weights[column] = scaled_weight(own, log_scale);
    if (own > Logarithmic::zero) own -= log_scale;
  }
  has_underflow = guard.tripped();
}

void Masses::raise_scale(double at_least) {
  if (at_least <= log_scale) return;
  const double factor = scaled_weight(std::exchange(log_scale, at_least), at_least);
  total *= factor;
  for (double& part : parts) part *= factor;
}

void Masses::add(Masses other) {
  raise_scale(other.log_scale);
  other.raise_scale(log_scale);
  total += other.total;
  for (size_t i = 0; i < parts.size(); ++i) parts[i] += other.parts[i];
}

Masses sum_rows(Context& context, const Enumeration::Layout& layout, const ColumnWeights& columns,
                const std::vector<uint32_t>& outer_sizes, WeightOdometer::Reading reading, uint64_t count,
                bool has_marginals) {
  // In the operations that the plan is priced in, of which the pass down is reported as many as the pass up.
  const uint64_t row_progress = layout.columns * (layout.fringe_states() + 1) * (has_marginals ? 2 : 1);
  RowSummer summer(context, layout, columns, outer_sizes, has_marginals);
  for (uint64_t row = 0; row < count; ++row) {
    summer.add(reading);
    reading.advance();
    context.spend(row_progress);
  }
  return summer.finish();
}

}  // namespace joininfer
