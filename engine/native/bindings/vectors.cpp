// The few operations that plans need on arrays over all states. With these, an ordinary solve does without numpy.
// `places` links two problems: for each state of one, it has that state's place in the other.
#include <cmath>
#include <span>

#include "auto/simplify.hpp"
#include "bindings.hpp"
#include "runtime/compensated_sum.hpp"

namespace joininfer {
namespace {

using Places = ArrayIn<int64_t>;

// A place as an index into an array of `size` entries.
size_t checked(int64_t place, size_t size) {
  if (place < 0 || size_t(place) >= size) throw std::out_of_range("no state has this place");
  return size_t(place);
}

template <class T>
std::vector<T> gather(const T* values, size_t size, const Places& places) {
  std::vector<T> part(places.size());
  for (size_t i = 0; i < part.size(); ++i) part[i] = values[checked(places.data()[i], size)];
  return part;
}

nb::bytes as_mask(const std::vector<char>& flags) { return nb::bytes(flags.data(), flags.size()); }

nb::bytes possible(ArrayIn<double> log_weights) {
  std::vector<char> flags(log_weights.size());
  for (size_t place = 0; place < flags.size(); ++place) flags[place] = log_weights.data()[place] > -INFINITY;
  return as_mask(flags);
}

nb::bytes take_mask(nb::bytes mask, Places places) { return as_mask(gather(mask.c_str(), mask.size(), places)); }

nb::bytes clear_mask(nb::bytes mask, Places places) {
  std::vector<char> flags(mask.c_str(), mask.c_str() + mask.size());
  for (size_t i = 0; i < places.size(); ++i) flags[checked(places.data()[i], flags.size())] = false;
  return as_mask(flags);
}

nb::bytes carry_mask(nb::bytes mask, Places places, size_t reduced_states) {
  const bool* is_set = mask_of(places.size(), mask);
  std::vector<char> flags(reduced_states);
  for (size_t i = 0; i < places.size(); ++i)
    if (is_set[i] && places.data()[i] >= 0) flags[checked(places.data()[i], reduced_states)] = true;
  return as_mask(flags);
}

nb::object take(ArrayIn<double> values, Places places) {
  return to_array(gather(values.data(), values.size(), places));
}

void put(ArrayOut whole, Places places, ArrayIn<double> part, std::optional<nb::bytes> mask) {
  check_states(places.size(), part.size());
  const bool* is_set = mask ? mask_of(places.size(), *mask) : nullptr;
  for (size_t i = 0; i < part.size(); ++i)
    if (!is_set || is_set[i]) whole.data()[checked(places.data()[i], whole.size())] = part.data()[i];
}

nb::object weighted_mean(ArrayIn<double> a, double weight_a, ArrayIn<double> b, double weight_b) {
  check_states(a.size(), b.size());
  std::vector<double> mean(a.size());
  for (size_t i = 0; i < mean.size(); ++i)
    mean[i] = (weight_a * a.data()[i] + weight_b * b.data()[i]) / (weight_a + weight_b);
  return to_array(mean);
}

// Takes the log weights of some cases, one after another, to a reduced problem.
std::pair<nb::object, nb::object> carry(ArrayIn<double> log_weights, Places places, ArrayIn<double> reduced_log_weights,
                                        size_t cases) {
  const size_t states = places.size();
  const size_t reduced_states = reduced_log_weights.size();
  check_states(cases * states, log_weights.size());
  std::vector<double> carried(cases * reduced_states);
  std::vector<double> log_certain(cases);
  for (size_t case_number = 0; case_number < cases; ++case_number) {
    const double* from = log_weights.data() + case_number * states;
    double* to = carried.data() + case_number * reduced_states;
    CompensatedSum certain;
    for (size_t i = 0; i < states; ++i) {
      const int64_t place = places.data()[i];
      if (place == Reduction::kCertain)
        certain += from[i];
      else if (place != Reduction::kImpossible)
        to[checked(place, reduced_states)] += from[i];
    }
    log_certain[case_number] = certain.value();
    for (size_t i = 0; i < reduced_states; ++i) to[i] += reduced_log_weights.data()[i];
  }
  return {to_array(carried), to_array(log_certain)};
}

// Brings the marginals of some cases, one after another, back from a reduced problem.
nb::object restore(ArrayIn<double> marginals, Places places, size_t cases) {
  const size_t states = places.size();
  const size_t reduced_states = cases ? marginals.size() / cases : 0;
  std::vector<double> restored(cases * states);
  for (size_t case_number = 0; case_number < cases; ++case_number) {
    const double* from = marginals.data() + case_number * reduced_states;
    double* to = restored.data() + case_number * states;
    for (size_t i = 0; i < states; ++i) {
      const int64_t place = places.data()[i];
      if (place >= 0)
        to[i] = from[checked(place, reduced_states)];
      else
        to[i] = place == Reduction::kCertain ? 1 : 0;
    }
  }
  return to_array(restored);
}

void normalise(ArrayOut marginals, const std::vector<uint32_t>& sizes) {
  size_t begin = 0;
  for (uint32_t size : sizes) {
    const size_t end = checked(begin + size, marginals.size() + 1);
    const std::span marginal(marginals.data() + begin, size);
    double sum = 0;
    for (double weight : marginal) sum += weight;
    for (double& weight : marginal) weight /= sum;
    begin = end;
  }
}

}  // namespace

void bind_vectors(nb::module_& module) {
  module.def("possible", &possible);
  module.def("take_mask", &take_mask);
  module.def("clear_mask", &clear_mask);
  module.def("carry_mask", &carry_mask);
  module.def("take", &take);
  // An array that is written to must not be converted, since the writes would go to a copy.
  module.def("put", &put, nb::arg().noconvert(), nb::arg(), nb::arg(), nb::arg().none());
  module.def("weighted_mean", &weighted_mean);
  module.def("carry", &carry);
  module.def("restore", &restore);
  module.def("normalise", &normalise, nb::arg().noconvert(), nb::arg());
}

}  // namespace joininfer
