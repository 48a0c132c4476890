// One question after another on one tree. Python names each variable by its position in the whole model.
#include "auto/kept_messages.hpp"

#include <numeric>

#include "arrays.hpp"

namespace joininfer {
namespace {

class ByPosition {
 public:
  ByPosition(Context& context, const Problem& outline, const Tree& tree, const std::vector<Scope>& scopes, size_t open,
             bool logarithmic, Scope positions)
      : messages_(context, outline, tree, scopes, open, logarithmic),
        positions_(std::move(positions)),
        findings_(outline.sizes.size()) {
    if (positions_.size() > findings_.size()) throw std::invalid_argument("there are more positions than variables");
  }

  void set_table(Context& context, int factor, nb::handle table) {
    const Axes axes = messages_.axes(factor);
    const FactorView view(axes, table);
    without_gil([&] { messages_.set_table(context, factor, view.listing(context)); });
  }

  nb::object marginals(Context& context, nb::dict observed, nb::dict likelihoods, Scope wanted) {
    set_findings(observed, likelihoods);
    size_t states = 0;
    for (int& variable : wanted) states += messages_.sizes()[variable = variable_at(variable)];
    std::vector<double> probabilities(states);
    if (!without_gil([&] { return messages_.marginals(context, wanted, probabilities.data()); })) return nb::none();
    return nb::cast(probabilities);
  }

  double log_z(Context& context, nb::dict observed, nb::dict likelihoods) {
    set_findings(observed, likelihoods);
    return without_gil([&] { return messages_.log_z(context); });
  }

  void derivatives(Context& context, int position, double log_unit, const std::vector<size_t>& starts, ArrayOut out) {
    std::vector<double*> tables;
    for (size_t start : starts) {
      if (double(start) + dense_size(messages_.axes(int(tables.size()))) > double(out.size()))
        throw std::invalid_argument("a table does not fit in the array");
      tables.push_back(out.data() + start);
    }
    without_gil([&] { messages_.derivatives(context, variable_at(position), log_unit, tables); });
  }

 private:
  int variable_at(int position) const {
    const auto found = std::ranges::lower_bound(positions_, position);
    if (found == positions_.end() || *found != position) throw std::invalid_argument("the tree lacks a variable");
    return int(found - positions_.begin());
  }

  void set_findings(nb::dict observed, nb::dict likelihoods) {
    std::ranges::fill(findings_, Finding());
    for (const auto [position, state] : observed) {
      const int variable = variable_at(nb::cast<int>(position));
      if (nb::cast<uint32_t>(state) >= messages_.sizes()[variable]) throw std::invalid_argument("no such state");
      findings_[variable].state = nb::cast<int>(state);
    }
    std::vector<ArrayView> views(likelihoods.size());
    auto view = views.begin();
    for (const auto [position, weights] : likelihoods) {
      const int variable = variable_at(nb::cast<int>(position));
      check_states(messages_.sizes()[variable], view->open(weights));
      findings_[variable].likelihood = (view++)->data<double>();
    }
    messages_.set_findings(findings_);
  }

  KeptMessages messages_;
  const Scope positions_;  // of the first variables, in rising order. Any others are links of a chain
  std::vector<Finding> findings_;
};

// The least and the greatest sum of a row of a dense table. A negative entry or a NaN makes the range infinite.
std::pair<double, double> row_sum_range(nb::handle table, size_t width) {
  ArrayView view;
  const size_t entries = view.open(table);
  if (width == 0 || entries % width) throw std::invalid_argument("the table does not have rows of that width");
  double low = INFINITY;
  double high = 0;
  for (const double* row = view.data<double>(); row < view.data<double>() + entries; row += width) {
    if (!std::all_of(row, row + width, [](double entry) { return entry >= 0; })) return {-INFINITY, INFINITY};
    const double sum = std::accumulate(row, row + width, 0.0);
    low = std::min(low, sum);
    high = std::max(high, sum);
  }
  return {low, high};
}

}  // namespace

void bind_kept_messages(nb::module_& module) {
  nb::class_<ByPosition>(module, "KeptMessages")
      .def(nb::init<Context&, const Problem&, const Tree&, const std::vector<Scope>&, size_t, bool, Scope>(),
           nb::keep_alive<1, 3>(), ReleaseGil())
      .def("set_table", &ByPosition::set_table)
      .def("marginals", &ByPosition::marginals)
      .def("log_z", &ByPosition::log_z)
      .def("derivatives", &ByPosition::derivatives);
  module.def("row_sum_range", &row_sum_range);
}

}  // namespace joininfer
