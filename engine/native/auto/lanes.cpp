// Many cases through one program together. Every entry of every table is a row of lanes, one for each case, so
// even a product of two small tables fills the processor's vectors and pays for its loops once.
#include "dense/tiles.hpp"
#include "program.hpp"

namespace joininfer {
namespace {

constexpr size_t kLanes = 16;
constexpr size_t kMaxEntries = 1 << 17;
constexpr size_t kTasks = 8;

struct Row {
  double lane[kLanes];
};

template <class Body>
inline void each_lane(Body body) {
  for (size_t l = 0; l < kLanes; ++l) body(l);
}

inline void add_product(Row& sum, const Row& a, const Row& b) {
  Row result;
  each_lane([&](size_t l) { result.lane[l] = sum.lane[l] + a.lane[l] * b.lane[l]; });
  sum = result;
}

inline void multiply(Row& row, const Row& by) {
  Row result;
  each_lane([&](size_t l) { result.lane[l] = row.lane[l] * by.lane[l]; });
  row = result;
}

void clear(Row* rows, size_t count) { std::fill_n(rows, count, Row{}); }

template <class Visit>
void each_term(Loops loops, Visit visit) {
  const Loop inner = loops.empty() ? Loop{1, 0, 0, 0} : loops.back();
  Odometer at(loops.first(loops.size() - !loops.empty()), 0);
  do {
    for (size_t i = 0; i < inner.size; ++i) visit(at.a + i * inner.a, at.b + i * inner.b, at.out + i * inner.out);
  } while (at.advance());
}

}  // namespace

class Program::Lanes {
 public:
  Lanes(Context& context, const Program& program)
      : context_(context),
        program_(program),
        problem_(program.problem_),
        tables_(context, double(program.entries_)),
        adjoints_(context, double(program.entries_)),
        weights_(context, double(problem_.states())),
        marginals_(context, double(problem_.states())),
        inverse_scales_(context, double(program.steps_.size())),
        is_scaled_(program.steps_.size()) {}

  void run(const double* log_weights, size_t cases, double* log_z, double* marginals) {
    const RangeGuard guard;
    set_weights(log_weights, cases);
    for (size_t s = 0; s < program_.steps_.size(); ++s) forward(s);
    const bool in_range = !guard.tripped();
    if (marginals) clear(adjoints_.data(), adjoints_.size());
    for (int root : program_.roots_)
      each_lane([&](size_t l) {
        const double z = table(root)->lane[l];
        log_z_[l] += std::log(z);
        adjoint(root)->lane[l] = z > 0 ? 1 / z : 0;
      });
    for (size_t s = program_.steps_.size(); marginals && s--;) backward(s);
    for (size_t c = 0; c < cases; ++c) {
      const bool is_asked = marginals && log_z_[c] > -INFINITY;
      const bool is_sound = in_range && (!is_asked || normalise(c, marginals + c * problem_.states()));
      log_z[c] = is_sound ? log_z_[c] : NAN;
    }
    context_.spend(kLanes * program_.entries_);
  }

 private:
  Row* table(size_t step) const { return &tables_[program_.steps_[step].offset]; }
  Row* adjoint(size_t step) const { return &adjoints_[program_.steps_[step].offset]; }

  // Spare lanes repeat the last case.
  void set_weights(const double* log_weights, size_t cases) {
    clear(marginals_.data(), marginals_.size());
    each_lane([&](size_t l) {
      const double* logs = log_weights + std::min(l, cases - 1) * problem_.states();
      log_z_[l] = 0;
      for (size_t v = 0; v < problem_.sizes.size(); ++v) {
        const size_t begin = problem_.offsets[v], end = problem_.offsets[v + 1];
        const double peak = *std::max_element(logs + begin, logs + end);
        log_z_[l] += peak;
        for (size_t s = begin; s < end; ++s)
          weights_[s].lane[l] = logs[s] == -INFINITY ? 0 : logs[s] == peak ? 1 : std::exp(logs[s] - peak);
      }
    });
    for (int v : program_.unheld_)
      each_lane([&](size_t l) {
        const size_t begin = problem_.offsets[v], end = problem_.offsets[v + 1];
        double sum = 0;
        for (size_t s = begin; s < end; ++s) sum += weights_[s].lane[l];
        for (size_t s = begin; sum > 0 && s < end; ++s) marginals_[s].lane[l] = weights_[s].lane[l] / sum;
        log_z_[l] += std::log(sum);
      });
  }

  // Calls visit(index, offset in the leaf's table, weighted value) on each row of a factor.
  template <class Visit>
  void each_row(const Step& step, Visit visit) const {
    const Listing& factor = problem_.factors[step.factor];
    for (size_t r = 0; r < factor.rows(); ++r) {
      Row value;
      each_lane([&](size_t l) { value.lane[l] = factor.values[r]; });
      size_t offset = 0;
      for (const Column& column : columns(step)) {
        const uint32_t state = column.axis.get(factor.index(r));
        offset += column.stride * state;
        if (column.hosts) multiply(value, weights_[problem_.offsets[column.axis.variable] + state]);
      }
      visit(factor.index(r), offset, value);
    }
  }

  std::span<const Column> columns(const Step& step) const {
    return std::span(program_.columns_).subspan(step.begin, step.end - step.begin);
  }

  void forward(size_t s) {
    const Step& step = program_.steps_[s];
    Row* out = table(s);
    clear(out, step.size);
    if (step.factor < 0) {
      const Row *a = table(step.a), *b = table(step.b);
      each_term(program_.loops(step), [&](size_t i, size_t j, size_t o) { add_product(out[o], a[i], b[j]); });
    } else {
      each_row(step, [&](const Word*, size_t offset, const Row& value) {
        each_lane([&](size_t l) { out[offset].lane[l] += value.lane[l]; });
      });
    }
    rescale(s);
  }

  void rescale(size_t s) {
    Row *out = table(s), *end = out + program_.steps_[s].size, sums{};
    for (const Row* row = out; row < end; ++row) each_lane([&](size_t l) { sums.lane[l] += row->lane[l]; });
    const auto is_moderate = [](double sum) { return sum == 0 || (sum > 0x1p-80 && sum < 0x1p80); };
    if (!(is_scaled_[s] = !std::ranges::all_of(sums.lane, is_moderate))) return;
    each_lane([&](size_t l) {
      const double scale = is_moderate(sums.lane[l]) ? 1 : Linear::scale_of(sums.lane[l]);
      inverse_scales_[s].lane[l] = 1 / scale, log_z_[l] += std::log(scale);
    });
    for (Row* row = out; row < end; ++row) multiply(*row, inverse_scales_[s]);
  }

  void backward(size_t s) {
    const Step& step = program_.steps_[s];
    Row* by_out = adjoint(s);
    for (size_t i = 0; is_scaled_[s] && i < step.size; ++i) multiply(by_out[i], inverse_scales_[s]);
    if (step.factor < 0) {
      const Row *a = table(step.a), *b = table(step.b);
      Row *by_a = adjoint(step.a), *by_b = adjoint(step.b);
      return each_term(program_.loops(step), [&](size_t i, size_t j, size_t o) {
        add_product(by_a[i], by_out[o], b[j]), add_product(by_b[j], by_out[o], a[i]);
      });
    }
    if (std::ranges::none_of(columns(step), &Column::hosts)) return;
    each_row(step, [&](const Word* index, size_t offset, const Row& value) {
      for (const Column& column : columns(step))
        if (column.hosts)
          add_product(marginals_[problem_.offsets[column.axis.variable] + column.axis.get(index)], value,
                      by_out[offset]);
    });
  }

  bool normalise(size_t lane, double* marginals) const {
    for (size_t v = 0; v < problem_.sizes.size(); ++v) {
      const size_t begin = problem_.offsets[v], end = problem_.offsets[v + 1];
      double sum = 0;
      for (size_t s = begin; s < end; ++s) sum += marginals_[s].lane[lane];
      if (!is_one(sum)) return false;
      for (size_t s = begin; s < end; ++s) marginals[s] = marginals_[s].lane[lane] / sum;
    }
    return true;
  }

  Context& context_;
  const Program& program_;
  const Problem& problem_;
  Buffer<Row> tables_, adjoints_, weights_, marginals_, inverse_scales_;
  std::vector<char> is_scaled_;
  double log_z_[kLanes];
};

bool Program::suits_lanes() const { return conditioned_.empty() && entries_ + problem_.states() <= kMaxEntries; }

void Program::run_together(Context& context, const double* log_weights, size_t cases, double* log_z,
                           double* marginals) const {
  if (!suits_lanes()) throw std::invalid_argument("this program does not suit lanes");
  // Each task pays for fresh tables, so it needs several blocks to repay them.
  const size_t blocks = (cases + kLanes - 1) / kLanes, states = problem_.states();
  const size_t tasks = std::clamp<size_t>(blocks / 8, 1, std::min(kTasks, context.threads()));
  context.parallel(tasks, [&](size_t t) {
    Lanes lanes(context, *this);
    for (size_t block = blocks * t / tasks; block < blocks * (t + 1) / tasks; ++block) {
      const size_t first = block * kLanes;
      lanes.run(log_weights + first * states, std::min(kLanes, cases - first), log_z + first,
                marginals ? marginals + first * states : nullptr);
    }
  });
}

}  // namespace joininfer
