#include <numeric>

#include "program.hpp"

namespace joininfer {

template <class S>
class Program::Execution {
  static constexpr bool kLogarithmic = std::is_same_v<S, Logarithmic>;

 public:
  Execution(Context& context, const Program& program, Arena& arena, const std::vector<uint32_t>& states,
            bool maximises, double* marginals)
      : context_(context),
        program_(program),
        problem_(program.problem_),
        states_(states),
        maximises_(maximises),
        marginals_(marginals),
        tables_(arena.aligned()),
        weights_(problem_.states()),
        is_weighted_(problem_.sizes.size()),
        scales_(program.steps_.size(), S::one) {}

  double run(const double* log_weights) {
    const RangeGuard guard;
    if (!set_weights(log_weights)) return -INFINITY;
    const auto& batches = program_.batches_;
    context_.parallel(batches.size(), [&](size_t b) {
      for (int s : batches[b]) forward(s);
    });
    for (int s : program_.trunk_) forward(s);
    guard.check(kLogarithmic);
    for (double scale : scales_)
      if (scale != S::one) log_z_ += S::to_log(scale);
    for (int root : program_.roots_) {
      double& z = *table(root);
      if (is_max_product(root)) {
        log_z_ += z;
        continue;
      }
      if (z == S::zero) return -INFINITY;
      log_z_ += S::to_log(z);
      z = S::over(S::one, z);
    }
    if (!marginals_) return double(log_z_);
    for (auto s = program_.trunk_.rbegin(); s != program_.trunk_.rend(); ++s) backward(*s);
    context_.parallel(batches.size(), [&](size_t b) {
      for (auto s = batches[b].rbegin(); s != batches[b].rend(); ++s) backward(*s);
    });
    normalise();
    return double(log_z_);
  }

 private:
  double* table(int step) const { return tables_ + program_.steps_[step].offset; }
  Loops loops(const Step& step) const { return program_.loops(step); }
  bool maximises(int step) const { return maximises_ && !program_.steps_[step].sums_first; }
  // These run on logarithms whatever S is: maxima need no exponential, and so no scale.
  bool is_max_product(int step) const { return maximises(step) && program_.steps_[step].factor < 0; }

  bool set_weights(const double* log_weights) {
    if (marginals_) std::fill_n(marginals_, problem_.states(), 0);
    for (size_t v = 0; v < problem_.sizes.size(); ++v) {
      const size_t begin = problem_.offsets[v], end = problem_.offsets[v + 1];
      const double peak = *std::max_element(log_weights + begin, log_weights + end);
      if (peak == -INFINITY) return false;
      log_z_ += peak;
      for (size_t s = begin; s < end; ++s) {
        is_weighted_[v] |= log_weights[s] != peak;
        weights_[s] = log_weights[s] == peak ? S::one : S::from_log(log_weights[s] - peak);
      }
    }
    for (int v : program_.unheld_) {
      if (maximises_ && !problem_.is_summed_first(v)) continue;
      const size_t begin = problem_.offsets[v], end = problem_.offsets[v + 1];
      double sum = 0;
      for (size_t s = begin; s < end; ++s) sum += S::to_weight(weights_[s]);
      for (size_t s = begin; marginals_ && s < end; ++s) marginals_[s] = S::to_weight(weights_[s]) / sum;
      log_z_ += std::log(sum);
    }
    return true;
  }

  // Calls visit(first row, count, offsets in the leaf's table, weighted values) on runs of a factor's rows.
  template <class Visit>
  void each_run(const Step& step, Visit visit) const {
    constexpr size_t kRun = 256;
    const Listing& factor = problem_.factors[step.factor];
    size_t offsets[kRun];
    double values[kRun];
    for (size_t first = 0; first < factor.rows(); first += kRun) {
      const size_t count = std::min(kRun, factor.rows() - first), words = factor.words;
      const Word* index = factor.index(first);
      for (size_t i = 0; i < count; ++i) offsets[i] = 0, values[i] = S::from_weight(factor.values[first + i]);
      for (size_t c = step.begin; c < step.end; ++c) {
        const auto [axis, stride, condition, hosts] = program_.columns_[c];
        const double* weights = &weights_[problem_.offsets[axis.variable]];
        for (size_t i = 0; stride && i < count; ++i) offsets[i] += stride * axis.get(index + i * words);
        for (size_t i = 0; condition >= 0 && i < count; ++i)
          if (axis.get(index + i * words) != states_[condition]) values[i] = S::zero;
        if (hosts && is_weighted_[axis.variable])
          for (size_t i = 0; i < count; ++i) values[i] = S::times(values[i], weights[axis.get(index + i * words)]);
      }
      visit(first, count, offsets, values);
      if (first % (64 * kRun) == 63 * kRun) context_.spend(64 * kRun);
    }
  }

  void forward(int s) {
    const Step& step = program_.steps_[s];
    double* out = table(s);
    if (s % 256 == 255) context_.spend(1 << 14);
    if (is_max_product(s)) {
      take_logarithms(step.a), take_logarithms(step.b);
      return maximise(context_, loops(step), table(step.a), table(step.b), out);
    }
    if (step.factor < 0) {
      contract(context_, loops(step), table(step.a), table(step.b), out, kLogarithmic);
    } else {
      in_pieces(context_, step.size, [&](size_t begin, size_t end) { std::fill(out + begin, out + end, S::zero); });
      each_run(step, [&](size_t, size_t count, const size_t* offsets, const double* values) {
        if (maximises(s))
          for (size_t i = 0; i < count; ++i) out[offsets[i]] = std::max(out[offsets[i]], values[i]);
        else
          for (size_t i = 0; i < count; ++i) out[offsets[i]] = S::plus(out[offsets[i]], values[i]);
      });
    }
    // The scale only has to keep the table well inside the range of a double, so a sample usually settles it.
    const auto is_moderate = [](double peak) { return !kLogarithmic && peak > 0x1p-80 && peak < 0x1p80; };
    double peak = S::zero;
    for (size_t i = 0; i < step.size; i += step.size / 64 * 2 + 1) peak = std::max(peak, out[i]);
    if (is_moderate(peak)) return;
    in_pieces(context_, step.size,
              [&](size_t begin, size_t end) { peak = std::max(peak, largest(out + begin, end - begin, S::zero)); });
    if (is_moderate(peak) || peak == S::zero) return;
    scales_[s] = S::scale_of(peak);
    divide_by_scale(s);
  }

  void take_logarithms(int s) {
    if (kLogarithmic || is_max_product(s)) return;
    double* values = table(s);
    in_pieces(context_, program_.steps_[s].size, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) values[i] = std::log(values[i]);
    });
  }

  void divide_by_scale(int s) {
    const double inverse = S::over(S::one, scales_[s]);
    double* values = table(s);
    in_pieces(context_, program_.steps_[s].size, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) values[i] = S::times(values[i], inverse);
    });
  }

  void backward(int s) {
    const Step& step = program_.steps_[s];
    if (s % 256 == 255) context_.spend(1 << 14);
    if (scales_[s] != S::one) divide_by_scale(s);
    if (step.factor < 0)
      return contract_adjoint(context_, loops(step), table(step.a), table(step.b), table(s), kLogarithmic);
    const auto columns = std::span(program_.columns_).subspan(step.begin, step.end - step.begin);
    if (std::ranges::none_of(columns, &Column::hosts)) return;
    const Listing& factor = problem_.factors[step.factor];
    const double* derivative = table(s);
    each_run(step, [&](size_t first, size_t count, const size_t* offsets, double* values) {
      for (size_t i = 0; i < count; ++i) values[i] = S::to_weight(S::times(values[i], derivative[offsets[i]]));
      for (const Column& column : columns) {
        double* marginal = marginals_ + problem_.offsets[column.axis.variable];
        for (size_t i = 0; column.hosts && i < count; ++i)
          marginal[column.axis.get(factor.index(first + i))] += values[i];
      }
    });
  }

  void normalise() {
    for (size_t v = 0; v < problem_.sizes.size(); ++v) {
      double *begin = marginals_ + problem_.offsets[v], *end = begin + problem_.sizes[v];
      const double sum = std::accumulate(begin, end, 0.0);
      if (!kLogarithmic && !is_one(sum)) throw OutOfRange();
      for (double* p = begin; p < end; ++p) *p /= sum;
    }
  }

  Context& context_;
  const Program& program_;
  const Problem& problem_;
  const std::vector<uint32_t>& states_;
  const bool maximises_;
  double* marginals_;
  double* tables_;
  std::vector<double> weights_;
  std::vector<char> is_weighted_;
  std::vector<double> scales_;
  long double log_z_ = 0;
};

double Program::execute(Context& context, Arena& arena, const double* log_weights, const std::vector<uint32_t>& states,
                        bool logarithmic, bool maximises, double* marginals) const {
  if (arena.entries != entries_) throw std::invalid_argument("the arena is for another program");
  if (states.size() != conditioned_.size()) throw std::invalid_argument("each conditioned variable needs a state");
  return with_semiring(logarithmic, [&]<class S>(S) {
    return Execution<S>(context, *this, arena, states, maximises, marginals).run(log_weights);
  });
}

double Program::run(Context& context, Arena& arena, const double* log_weights, const std::vector<uint32_t>& states,
                    bool logarithmic, double* marginals) const {
  return execute(context, arena, log_weights, states, logarithmic, false, marginals);
}

}  // namespace joininfer
