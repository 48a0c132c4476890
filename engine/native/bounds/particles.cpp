#include "particles.hpp"

#include "runtime/vectorised.hpp"

namespace joininfer::bounds {
namespace {

// Particles are resampled once their effective number is below this fraction of them.
constexpr double kMinEffectiveShare = 0.3;
// Particles times states that are worked on together, so that their temporaries stay in the cache.
constexpr size_t kBlockEntries = 2048;
// The progress to report for one state of one particle in one mini-bucket.
constexpr uint64_t kEntryProgress = 4;

// A number for each particle: its state of a sampled variable, or its entry in the separator of a summed bucket.
// Resampling reorders only the rows that are still to be read. The others stay with the particles of their generation.
struct Row {
  Buffer<uint32_t> values;
  size_t generation = 0;
  size_t last_reader = 0;  // the bucket that reads it last
};

class Sampler {
 public:
  Sampler(Context& context, Propagation& proposal, const Sampling& sampling, double* marginals)
      : context_(context),
        model_(proposal.model()),
        passes_(proposal.passes()),
        graph_(passes_.graph()),
        sampling_(sampling),
        marginals_(marginals),
        count_(sampling.particles),
        random_{sampling.seed},
        population_(count_) {
    choose_cutset();
  }

  Estimate run() {
    Estimate estimate{passes_.total(), 0, {}};
    for (size_t b = graph_.buckets.size(); b-- > 0;) {
      if (!is_sampled_[b]) continue;
      vectorised([&] { draw(b); });
      if (!graph_.buckets[b].is_split()) continue;
      if (population_.normalise() == -INFINITY) return {-INFINITY, INFINITY, {}};
      if (population_.effective_count() >= kMinEffectiveShare * double(count_)) continue;
      end_generation(estimate);
      resample(b);
    }
    end_generation(estimate);
    trace_back(estimate);
    return estimate;
  }

 private:
  size_t bucket_of(size_t m) const { return graph_.ranks[graph_.mini_buckets[m].axes.front().variable]; }

  // Calls visit(mini-bucket) on each that sends a message to the bucket.
  template <class Visit>
  void each_child(size_t b, Visit visit) const {
    for (size_t m = graph_.buckets[b].begin; m < graph_.buckets[b].end; ++m)
      for (const Input& input : graph_.mini_buckets[m].inputs)
        if (input.is_message) visit(input.source);
  }

  void choose_cutset() {
    for (size_t b = 0; b < graph_.buckets.size(); ++b) {
      const Bucket& bucket = graph_.buckets[b];
      const bool is_large = dense_size(graph_.mini_buckets[bucket.begin].axes) > sampling_.max_summed_entries;
      bool is_sampled = bucket.is_split() || is_large || sampling_.assignments > 0;
      each_child(b, [&](size_t child) { is_sampled |= is_sampled_[bucket_of(child)]; });
      is_sampled_.push_back(is_sampled);
      rows_.push_back({Buffer<uint32_t>(context_), 0, b});
    }
    for (size_t b = graph_.buckets.size(); b-- > 0;) {
      if (!is_sampled_[b]) continue;
      for (size_t m = graph_.buckets[b].begin; m < graph_.buckets[b].end; ++m)
        for (const Axis& axis : graph_.mini_buckets[m].axes) rows_[graph_.ranks[axis.variable]].last_reader = b;
    }
  }

  uint32_t* new_row(size_t b) {
    rows_[b].values = Buffer<uint32_t>(context_, double(count_));
    rows_[b].generation = ancestors_.size();
    return rows_[b].values.data();
  }

  // Each particle's entry in the message of a mini-bucket.
  void find_entries(size_t m, size_t first, size_t count, uint32_t* entries) const {
    const Axes& axes = graph_.mini_buckets[m].axes;
    std::fill_n(entries, count, 0);
    for (auto axis = axes.begin() + 1; axis != axes.end(); ++axis) {
      const uint32_t* states = rows_[graph_.ranks[axis->variable]].values.data() + first;
      const uint32_t size = axis->size;
      // The usual case is worth a loop without multiplication.
      if (size == 2)
        for (size_t i = 0; i < count; ++i) entries[i] = entries[i] * 2 + states[i];
      else
        for (size_t i = 0; i < count; ++i) entries[i] = entries[i] * size + states[i];
    }
  }

  // Draws the bucket's variable from the product of its mini-buckets. That product's sum, over the product of their
  // messages, is what the messages had wrong, and goes into the weight.
  void draw(size_t b) {
    const Bucket& bucket = graph_.buckets[b];
    const size_t states = model_.sizes[bucket.variable];
    const size_t block = std::max<size_t>(kBlockEntries / states, 1);
    products_.resize(states * block);
    uint32_t* drawn = new_row(b);
    // A randomly shifted lattice, in units of 2^-64: each draw is uniform, and together they are evenly spread.
    const uint64_t spacing = (1 + random_() % std::max<size_t>(count_ - 1, 1)) * (UINT64_MAX / count_);
    uint64_t position = random_();
    uint32_t entries[kBlockEntries];
    double predicted[kBlockEntries];
    double sums[kBlockEntries];
    double rest[kBlockEntries];
    for (size_t first = 0; first < count_; first += block) {
      const size_t count = std::min(block, count_ - first);
      std::fill_n(products_.data(), states * count, 0.0);
      std::fill_n(predicted, count, 0.0);
      for (size_t m = bucket.begin; m < bucket.end; ++m) {
        find_entries(m, first, count, entries);
        const double* message = passes_.message(m);
        for (size_t i = 0; i < count; ++i) predicted[i] += message[entries[i]];
        // The last state of a whole bucket takes what probability the others leave.
        for (size_t x = 0; x < (bucket.is_split() ? states : states - 1); ++x) {
          const double* table = passes_.table(m) + x * size_t(graph_.mini_buckets[m].width);
          for (size_t i = 0; i < count; ++i) products_[x * count + i] += table[entries[i]];
        }
      }
      if (bucket.is_split()) {
        power_sums(products_.data(), states, count, count, nullptr, 1, sums);
        for (size_t i = 0; i < count; ++i)
          population_.log_weights[first + i] += sums[i] - std::max(predicted[i], kLowestLog);
      }
      const double* normalisers = bucket.is_split() ? sums : predicted;
      for (size_t i = 0; i < count; ++i) {
        position += spacing;
        rest[i] = double(int64_t(position >> 11)) * 0x1p-53;
        drawn[first + i] = 0;
      }
      for (size_t x = 0; x + 1 < states; ++x) {
        double* probabilities = &products_[x * count];
        for (size_t i = 0; i < count; ++i) probabilities[i] -= std::max(normalisers[i], kLowestLog);
        exponentiate(probabilities, count);
        for (size_t i = 0; i < count; ++i) {
          rest[i] -= probabilities[i];
          drawn[first + i] += rest[i] >= 0 ? 1 : 0;
        }
      }
      context_.spend(kEntryProgress * states * count * (bucket.end - bucket.begin));
    }
    live_.push_back(b);
    if (!marginals_) return;
    each_child(b, [&](size_t child) {
      if (!is_sampled_[bucket_of(child)]) find_entries(child, 0, count_, new_row(bucket_of(child)));
    });
  }

  void end_generation(Estimate& estimate) {
    estimate.log_z += population_.normalise();
    estimate.variance += std::max(1 / population_.effective_count() - 1 / double(count_), 0.0);
  }

  void resample(size_t current_bucket) {
    const Buffer<uint32_t>& ancestors = ancestors_.emplace_back(context_, double(count_));
    population_.pick(random_, count_, ancestors.data());
    std::erase_if(live_, [&](size_t b) { return rows_[b].last_reader >= current_bucket; });
    Buffer<uint32_t> reordered(context_, double(count_));
    for (size_t b : live_) {
      for (size_t i = 0; i < count_; ++i) reordered[i] = rows_[b].values[ancestors[i]];
      std::swap(reordered, rows_[b].values);
      rows_[b].generation = ancestors_.size();
      context_.spend(count_);
    }
    std::ranges::fill(population_.log_weights, 0.0);
  }

  // Goes back through the generations. Each particle gets the final weight of its descendants.
  void trace_back(Estimate& estimate) {
    std::vector<uint32_t> picks(sampling_.assignments);
    population_.pick(random_, picks.size(), picks.data());
    estimate.assignments.assign(picks.size(), std::vector<uint32_t>(model_.variables()));
    std::vector<std::vector<size_t>> rows_by_generation(ancestors_.size() + 1);
    for (size_t b = 0; b < rows_.size(); ++b)
      if (rows_[b].values.size() > 0) rows_by_generation[rows_[b].generation].push_back(b);

    for (size_t generation = ancestors_.size();; --generation) {
      for (size_t b : rows_by_generation[generation]) {
        for (size_t i = 0; i < picks.size(); ++i)
          estimate.assignments[i][graph_.buckets[b].variable] = rows_[b].values[picks[i]];
        if (marginals_) tally(b);
      }
      if (generation == 0) break;
      const Buffer<uint32_t>& ancestors = ancestors_[generation - 1];
      std::vector<double> inherited(count_);
      for (size_t i = 0; i < count_; ++i) inherited[ancestors[i]] += population_.weights[i];
      population_.weights = std::move(inherited);
      for (uint32_t& pick : picks) pick = ancestors[pick];
    }
    for (size_t b = graph_.buckets.size(); marginals_ && b-- > 0;)
      if (!is_sampled_[b]) passes_.send_down(context_, graph_.buckets[b].begin, marginal_of(b));
  }

  double* marginal_of(size_t b) const { return marginals_ + model_.offsets[graph_.buckets[b].variable]; }

  void tally(size_t b) {
    const MiniBucket& mini_bucket = graph_.mini_buckets[graph_.buckets[b].begin];
    double* totals = is_sampled_[b] ? marginal_of(b) : passes_.separator_belief(graph_.buckets[b].begin);
    std::fill_n(totals, is_sampled_[b] ? mini_bucket.states() : size_t(mini_bucket.width), 0.0);
    for (size_t i = 0; i < count_; ++i) totals[rows_[b].values[i]] += population_.weights[i];
    context_.spend(count_);
  }

  Context& context_;
  const LogModel& model_;
  Passes& passes_;
  const JoinGraph& graph_;
  const Sampling sampling_;
  double* marginals_;
  const size_t count_;
  Random random_;

  std::vector<char> is_sampled_;  // by bucket, as are the rows
  std::vector<Row> rows_;
  std::vector<size_t> live_;                 // the buckets whose rows may still be read
  std::vector<Buffer<uint32_t>> ancestors_;  // for each resampling, the particle that each new one copies
  Population population_;
  std::vector<double> products_;
};

}  // namespace

Estimate sample(Context& context, Propagation& proposal, const Sampling& sampling, double* marginals) {
  if (sampling.particles == 0) throw std::invalid_argument("sampling needs a particle");
  if (proposal.passes().graph().largest > UINT32_MAX) throw OverLimit("a mini-bucket has over 2^32 entries");
  return Sampler(context, proposal, sampling, marginals).run();
}

}  // namespace joininfer::bounds
