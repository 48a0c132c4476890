#include <numeric>

#include "chain.hpp"
#include "dense/tiles.hpp"

namespace joininfer {
namespace {

Axes axes_among(const Axes& axes, const Scope& scope, bool inside) {
  Axes kept = axes;
  std::erase_if(kept, [&](const Axis& axis) { return bool(std::ranges::count(scope, axis.variable)) != inside; });
  return kept;
}

}  // namespace

ProductDecision::ProductDecision(Loops loops, const double* a, const double* b, bool logarithmic)
    : a_(a), b_(b), logarithmic_(logarithmic) {
  for (const Loop& loop : loops) {
    (loop.out ? given_ : chosen_).push_back(loop);
    key_count *= loop.out ? loop.size : 1, option_count *= loop.size;
  }
}

void ProductDecision::find_keys(Assignments assignments, size_t* keys) const {
  std::fill_n(keys, assignments.count, 0);
  for (const Loop loop : given_) {
    const uint32_t* states = assignments.of(loop.variable);
    for (size_t i = 0; i < assignments.count; ++i) keys[i] += loop.out * states[i];
  }
}

void ProductDecision::weigh(size_t key, std::vector<double>& weights) const {
  const double *a = a_, *b = b_;
  for (const Loop& loop : given_) {
    const size_t state = key / loop.out % loop.size;
    a += state * loop.a, b += state * loop.b;
  }
  Odometer option(chosen_, 0);
  do weights.push_back(logarithmic_ ? a[option.a] + b[option.b] : std::log(a[option.a] * b[option.b]));
  while (option.advance());
}

void ProductDecision::choose(Assignments assignments, const size_t*, const size_t* options) const {
  if (chosen_.size() == 1) return void(std::copy_n(options, assignments.count, assignments.of(chosen_[0].variable)));
  size_t stride = 1;
  for (auto loop = chosen_.rbegin(); loop != chosen_.rend(); stride *= loop++->size) {
    uint32_t* states = assignments.of(loop->variable);
    for (size_t i = 0; i < assignments.count; ++i) states[i] = uint32_t(options[i] / stride % loop->size);
  }
}

RowDecision::RowDecision(Context& context, const Listing& listing, const Scope& given, const double* log_weights,
                         const size_t* offsets)
    : axes_(listing.axes),
      given_(axes_among(axes_, given, true)),
      chosen_(axes_among(axes_, given, false)),
      words_(listing.words),
      key_words_(lay_out(given_, Direction::reverse)),
      keys_(context, given_, key_words_, listing.rows()),
      starts_(context),
      indices_(context, double(listing.indices.size())),
      logs_(context, double(listing.rows())) {
  const size_t rows = option_count = listing.rows();
  const Recoder recode(axes_, words_, given_, key_words_, rows);
  std::vector<Word> key(key_words_);
  Buffer<uint32_t> keys(context, double(rows));
  in_pieces(context, rows, [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row)
      recode(listing.index(row), key.data()), keys[row] = keys_.insert(context, key.data());
  });
  key_count = keys_.size();
  starts_ = Buffer<size_t>(context, double(key_count + 2));
  starts_.fill(context, 0);
  for (uint32_t k : keys) ++starts_[k + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  in_pieces(context, rows, [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      const size_t place = starts_[keys[row] + 1]++;
      std::copy_n(listing.index(row), words_, &indices_[place * words_]);
      logs_[place] = listing.logarithmic ? listing.values[row] : std::log(listing.values[row]);
      for (size_t a = 0; log_weights && a < chosen_.size(); ++a)
        logs_[place] += log_weights[offsets[chosen_[a].variable] + chosen_[a].get(listing.index(row))];
    }
  });
}

size_t RowDecision::key_of(const Word* index) const {
  const uint32_t key = keys_.find(index);
  if (key == IndexTable::kAbsent) throw std::logic_error("the states chosen so far have no weight");
  return key;
}

void RowDecision::find_keys(Assignments assignments, size_t* keys) const {
  std::vector<Word> indices(assignments.count * key_words_);
  for (const Axis axis : given_) {
    const uint32_t* states = assignments.of(axis.variable);
    for (size_t i = 0; i < assignments.count; ++i) indices[i * key_words_ + axis.word] |= Word(states[i]) << axis.shift;
  }
  for (size_t i = 0; i < assignments.count; ++i) keys[i] = key_of(&indices[i * key_words_]);
}

void RowDecision::weigh(size_t key, std::vector<double>& weights) const {
  const auto logs = logs_of(key);
  weights.insert(weights.end(), logs.begin(), logs.end());
}

void RowDecision::choose(Assignments assignments, const size_t* keys, const size_t* options) const {
  for (const Axis axis : chosen_) {
    uint32_t* states = assignments.of(axis.variable);
    for (size_t i = 0; i < assignments.count; ++i)
      states[i] = axis.get(&indices_[(starts_[keys[i]] + options[i]) * words_]);
  }
}

void RowDecision::normalise(Context& context) {
  in_pieces(context, key_count, [&](size_t begin, size_t end) {
    for (size_t key = begin; key < end; ++key) {
      const double peak = heaviest(key);
      if (peak == -INFINITY) continue;
      double total = 0;
      for (double log : logs_of(key)) total += std::exp(log - peak);
      const double log_total = peak + std::log(total);
      for (double& log : logs_of(key)) log -= log_total;
    }
  });
}

void RowDecision::absorb(Context& context, const RowDecision& later) {
  Buffer<double> peaks(context, double(later.key_count));
  for (size_t key = 0; key < later.key_count; ++key) peaks[key] = later.heaviest(key);
  const Recoder recode(axes_, words_, later.given_, later.key_words_, logs_.size());
  std::vector<Word> key(later.key_words_);
  in_pieces(context, logs_.size(), [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row)
      recode(&indices_[row * words_], key.data()), logs_[row] += peaks[later.key_of(key.data())];
  });
}

}  // namespace joininfer
