#include "annealing.hpp"

#include "runtime/vectorised.hpp"

namespace joininfer::bounds {
namespace {

// While the power grows, a zero counts as so many nats below its table's least other entry.
constexpr double kZeroPenalty = 16;
// Particles are resampled once their effective number is below this fraction of them.
constexpr double kMinEffectiveShare = 0.7;
// For each sweep on the way, this many at the full power add up the marginals.
constexpr double kMeasuringShare = 0.25;
// Added to each measured standard deviation, so that the powers keep moving where the particles all agree.
constexpr double kLeastDeviation = 0.5;

// A number in (0, 1), by a hash of 32 bits, which vector registers multiply faster than 64.
inline double uniform_of(uint32_t bits) {
  bits = (bits ^ (bits >> 16)) * 0x85EBCA6B;
  bits = (bits ^ (bits >> 13)) * 0xC2B2AE35;
  return (double(int32_t((bits ^ (bits >> 16)) >> 1)) + 0.5) * 0x1p-31;
}

}  // namespace

class PopulationAnnealer::Run {
 public:
  Run(Context& context, const PopulationAnnealer& annealer, size_t particles, uint64_t seed)
      : context_(context),
        annealer_(annealer),
        model_(annealer.model_),
        count_(particles),
        random_{seed},
        population_(particles),
        states_(context, double(model_.variables() * particles)),
        gains_(context, double(std::ranges::max(model_.sizes)) * double(particles)),
        odds_(context, double(gains_.size())),
        entries_(particles),
        peaks_(particles),
        sums_(particles),
        rest_(particles),
        families_(particles) {
    for (size_t v = 0; v < model_.variables(); ++v) {
      for (size_t i = 0; i < count_; ++i) states_of(int(v))[i] = int32_t(random_() % model_.sizes[v]);
      log_z_ += std::log(model_.sizes[v]);
      context.spend(count_);
    }
    std::iota(families_.begin(), families_.end(), 0);
    scores_ = scores_in(annealer.softened_.data());
  }

  // The standard deviation of the particles' log weights in the model.
  double deviation() const {
    const double mean = std::reduce(scores_.begin(), scores_.end()) / double(count_);
    double squares = 0;
    for (double score : scores_) squares += (score - mean) * (score - mean);
    return std::sqrt(squares / double(count_));
  }

  void raise_power(double from, double to) {
    for (size_t i = 0; i < count_; ++i) population_.log_weights[i] += (to - from) * scores_[i];
    const double log_mean = population_.normalise();
    if (population_.effective_count() < kMinEffectiveShare * double(count_)) resample(log_mean);
  }

  // Adds `share` of each variable's conditional distributions to the marginals, unless they are null.
  void sweep(double power, double* marginals, double share) {
    for (size_t v = 0; v < model_.variables(); ++v) {
      vectorised([&] {
        find_gains(v);
        draw(v, power);
      });
      for (size_t x = 0; marginals && x < model_.sizes[v]; ++x) {
        const double* probabilities = &odds_[x * count_];
        marginals[model_.offsets[v] + x] += share * std::reduce(probabilities, probabilities + count_) / double(count_);
      }
      context_.spend(count_ * model_.sizes[v] * (1 + annealer_.terms_[v].size()));
    }
  }

  // Gives the zeros their true weight. The variance comes from how few of the first particles have descendants.
  Estimate finish(size_t assignments) {
    const std::vector<double> true_scores = scores_in(model_.values.data());
    for (size_t i = 0; i < count_; ++i)
      if (true_scores[i] == -INFINITY) population_.log_weights[i] = -INFINITY;
    const double log_mean = population_.normalise();
    if (log_mean == -INFINITY) return {-INFINITY, INFINITY, {}};
    Population families(count_);
    families.weights.assign(count_, 0);
    for (size_t i = 0; i < count_; ++i) families.weights[families_[i]] += population_.weights[i];
    resample(log_mean);
    Estimate estimate{log_z_, std::max(1 / families.effective_count() - 1 / double(count_), 0.0), {}};
    for (size_t i = 0; i < assignments; ++i) {
      std::vector<uint32_t>& assignment = estimate.assignments.emplace_back();
      for (size_t v = 0; v < model_.variables(); ++v) assignment.push_back(states_of(int(v))[i * count_ / assignments]);
    }
    return estimate;
  }

 private:
  int32_t* states_of(int variable) const { return &states_[size_t(variable) * count_]; }

  // Each particle's entry in a table over these axes.
  const int32_t* entries_in(const Axes& axes) {
    if (axes.size() == 1) return states_of(axes.front().variable);
    std::ranges::fill(entries_, 0);
    const size_t count = count_;
    for (const Axis& axis : axes) {
      const int32_t* states = states_of(axis.variable);
      const int32_t size = int32_t(axis.size);
      for (size_t i = 0; i < count; ++i) entries_[i] = entries_[i] * size + states[i];
    }
    return entries_.data();
  }

  std::vector<double> scores_in(const double* tables) {
    std::vector<double> scores(count_);
    for (size_t f = 0; f < model_.scopes.size(); ++f) {
      const int32_t* entries = entries_in(model_.scopes[f]);
      for (size_t i = 0; i < count_; ++i) scores[i] += tables[model_.starts[f] + size_t(entries[i])];
      context_.spend(count_);
    }
    return scores;
  }

  // For each state and particle, the log weight with that state less that with the first.
  void find_gains(size_t v) {
    const size_t count = count_;
    std::fill_n(gains_.data(), model_.sizes[v] * count, 0.0);
    for (const Term& term : annealer_.terms_[v]) {
      const int32_t* entries = entries_in(term.others);
      for (size_t x = 1; x < model_.sizes[v]; ++x) {
        const double* row = &annealer_.differences_[term.start + (x - 1) * term.width];
        double* gains = &gains_[x * count];
        if (term.width <= 2) {
          // Arithmetic is faster than looking the entry up.
          const double first = row[0];
          const double slope = row[term.width - 1] - first;
          for (size_t i = 0; i < count; ++i) gains[i] += first + slope * entries[i];
        } else {
          for (size_t i = 0; i < count; ++i) gains[i] += row[entries[i]];
        }
      }
    }
  }

  // Leaves the conditional probabilities in `odds_`.
  void draw(size_t v, double power) {
    const size_t count = count_;
    const size_t states = model_.sizes[v];
    std::ranges::fill(peaks_, 0.0);
    std::ranges::fill(sums_, 0.0);
    for (size_t x = 1; x < states; ++x)
      for (size_t i = 0; i < count; ++i) peaks_[i] = std::max(peaks_[i], gains_[x * count + i]);
    for (size_t x = 0; x < states; ++x)
      for (size_t i = 0; i < count; ++i) odds_[x * count + i] = power * (gains_[x * count + i] - peaks_[i]);
    exponentiate(odds_.data(), states * count);
    for (size_t x = 0; x < states; ++x)
      for (size_t i = 0; i < count; ++i) sums_[i] += odds_[x * count + i];

    const uint32_t key = uint32_t(random_());
    for (size_t i = 0; i < count; ++i) {
      sums_[i] = 1 / sums_[i];
      rest_[i] = uniform_of(key + uint32_t(i) * uint32_t(kGoldenGamma));
    }
    int32_t* drawn = states_of(int(v));
    for (size_t i = 0; i < count; ++i) scores_[i] -= gains_[size_t(drawn[i]) * count + i];
    std::fill_n(drawn, count, 0);
    for (size_t x = 0; x < states; ++x) {
      double* odds = &odds_[x * count];
      for (size_t i = 0; i < count; ++i) odds[i] *= sums_[i];
      if (x + 1 == states) break;
      for (size_t i = 0; i < count; ++i) {
        rest_[i] -= odds[i];
        drawn[i] += rest_[i] >= 0 ? 1 : 0;
      }
    }
    for (size_t i = 0; i < count; ++i) scores_[i] += gains_[size_t(drawn[i]) * count + i];
  }

  void resample(double log_mean_weight) {
    log_z_ += log_mean_weight;
    std::vector<uint32_t> ancestors(count_);
    population_.pick(random_, count_, ancestors.data());
    const auto reorder = [&]<class T>(T* values, std::vector<T>& scratch) {
      for (size_t i = 0; i < count_; ++i) scratch[i] = values[ancestors[i]];
      std::ranges::copy(scratch, values);
    };
    for (size_t v = 0; v < model_.variables(); ++v) reorder(states_of(int(v)), entries_);
    reorder(families_.data(), entries_);
    reorder(scores_.data(), rest_);
    std::ranges::fill(population_.log_weights, 0.0);
  }

  Context& context_;
  const PopulationAnnealer& annealer_;
  const LogModel& model_;
  const size_t count_;
  Random random_;
  Population population_;
  double log_z_ = 0;
  Buffer<int32_t> states_;  // a row for each variable
  Buffer<double> gains_;    // these two have a row for each state of the variable that is drawn
  Buffer<double> odds_;
  // The rest have a value for each particle.
  std::vector<int32_t> entries_;
  std::vector<double> peaks_;
  std::vector<double> sums_;
  std::vector<double> rest_;
  std::vector<int32_t> families_;  // the first particle that it descends from
  std::vector<double> scores_;     // its log weight in the softened model
};

PopulationAnnealer::PopulationAnnealer(Context& context, const LogModel& model)
    : model_(model), softened_(context, double(model.values.size())), differences_(context), terms_(model.variables()) {
  if (model.variables() == 0) throw std::invalid_argument("annealing needs a variable");
  for (size_t f = 0; f < model.scopes.size(); ++f) {
    const Axes& axes = model.scopes[f];
    const double* table = &model.values[model.starts[f]];
    const size_t size = model.starts[f + 1] - model.starts[f];
    if (size > INT32_MAX) throw OverLimit("a table has over 2^31 entries");
    double least = peak_of(table, size);
    for (size_t i = 0; i < size; ++i)
      if (table[i] > -INFINITY) least = std::min(least, table[i]);
    double* softened = &softened_[model.starts[f]];
    for (size_t i = 0; i < size; ++i) softened[i] = std::max(table[i], least - kZeroPenalty);

    size_t stride = size;
    for (const Axis& axis : axes) {
      stride /= axis.size;
      Term& term = terms_[axis.variable].emplace_back(Term{axes, size / axis.size, differences_.size()});
      term.others.erase(term.others.begin() + (&axis - axes.data()));
      double* rows = differences_.extend((axis.size - 1) * term.width);
      for (size_t entry = 0; entry < term.width; ++entry) {
        const double* first = softened + entry / stride * stride * axis.size + entry % stride;
        for (size_t x = 1; x < axis.size; ++x) rows[(x - 1) * term.width + entry] = first[x * stride] - *first;
      }
      context.spend(kOverheadProgress + size);
    }
  }
}

// Steps of equal length change the weights equally. Before any is measured, the first steps are the shortest.
std::vector<double> PopulationAnnealer::powers(size_t sweeps) const {
  std::vector<double> powers{0};
  size_t next = 1;
  for (size_t step = 1; step < sweeps; ++step) {
    const double share = double(step) / double(sweeps);
    if (last_powers_.empty()) {
      powers.push_back(share * share);
      continue;
    }
    const double length = share * last_lengths_.back();
    while (last_lengths_[next] < length) ++next;
    const double part = (length - last_lengths_[next - 1]) / (last_lengths_[next] - last_lengths_[next - 1]);
    powers.push_back(std::lerp(last_powers_[next - 1], last_powers_[next], part));
  }
  powers.push_back(1);
  return powers;
}

Estimate PopulationAnnealer::run(Context& context, size_t particles, size_t sweeps, uint64_t seed, size_t assignments,
                                 double* marginals) {
  if (particles == 0) throw std::invalid_argument("sampling needs a particle");
  Run run(context, *this, particles, seed);
  const std::vector<double> schedule = powers(sweeps);
  std::vector<double> lengths{0};
  for (size_t step = 1; step < schedule.size(); ++step) {
    run.raise_power(schedule[step - 1], schedule[step]);
    run.sweep(schedule[step], nullptr, 0);
    lengths.push_back(lengths.back() + (run.deviation() + kLeastDeviation) * (schedule[step] - schedule[step - 1]));
  }
  last_powers_ = schedule;
  last_lengths_ = std::move(lengths);

  Estimate estimate = run.finish(assignments);
  if (!marginals || estimate.log_z == -INFINITY) return estimate;
  std::fill_n(marginals, model_.states(), 0.0);
  const size_t measuring_sweeps = 1 + size_t(kMeasuringShare * double(sweeps));
  for (size_t i = 0; i < measuring_sweeps; ++i) run.sweep(1, marginals, 1 / double(measuring_sweeps));
  return estimate;
}

}  // namespace joininfer::bounds
