// The few operations that plans need on arrays over all states. With these, a solve does without numpy.
#include <cmath>

#include "bindings.hpp"

namespace joininfer {
namespace {

using Places = ArrayIn<int64_t>;
// In a simplified problem, the places of the states that are no longer in it.
constexpr int64_t kCertain = -2, kImpossible = -1;

size_t checked(int64_t place, size_t size) {
  if (place < 0 || size_t(place) >= size) throw std::out_of_range("no state has this place");
  return size_t(place);
}

template <class T>
std::vector<T> taken(const T* values, size_t size, const Places& places) {
  std::vector<T> part(places.size());
  for (size_t i = 0; i < part.size(); ++i) part[i] = values[checked(places.data()[i], size)];
  return part;
}

nb::bytes as_mask(const std::vector<char>& mask) { return nb::bytes(mask.data(), mask.size()); }

void bind_masks(nb::module_& m) {
  m.def("possible", [](ArrayIn<double> log_weights) {
    std::vector<char> mask(log_weights.size());
    for (size_t s = 0; s < mask.size(); ++s) mask[s] = log_weights.data()[s] > -INFINITY;
    return as_mask(mask);
  });
  m.def("take_mask", [](nb::bytes mask, Places places) { return as_mask(taken(mask.c_str(), mask.size(), places)); });
  m.def("clear_mask", [](nb::bytes mask, Places places) {
    std::vector<char> rest(mask.c_str(), mask.c_str() + mask.size());
    for (size_t i = 0; i < places.size(); ++i) rest[checked(places.data()[i], rest.size())] = false;
    return as_mask(rest);
  });
  m.def("carry_mask", [](nb::bytes mask, Places places, size_t states) {
    const bool* is_set = mask_of(places.size(), mask);
    std::vector<char> carried(states);
    for (size_t s = 0; s < places.size(); ++s)
      if (is_set[s] && places.data()[s] >= 0) carried[checked(places.data()[s], states)] = true;
    return as_mask(carried);
  });
}

}  // namespace

void bind_vectors(nb::module_& m) {
  bind_masks(m);
  m.def("take",
        [](ArrayIn<double> values, Places places) { return to_array(taken(values.data(), values.size(), places)); });
  m.def(
      "put",
      [](ArrayOut whole, Places places, ArrayIn<double> part, std::optional<nb::bytes> mask) {
        check_states(places.size(), part.size());
        const bool* is_set = mask ? mask_of(places.size(), *mask) : nullptr;
        for (size_t i = 0; i < part.size(); ++i)
          if (!is_set || is_set[i]) whole.data()[checked(places.data()[i], whole.size())] = part.data()[i];
      },
      nb::arg().noconvert(), nb::arg(), nb::arg(), nb::arg().none());
  m.def("mix", [](ArrayIn<double> a, double weight_a, ArrayIn<double> b, double weight_b) {
    check_states(a.size(), b.size());
    std::vector<double> mean(a.size());
    for (size_t s = 0; s < mean.size(); ++s)
      mean[s] = (weight_a * a.data()[s] + weight_b * b.data()[s]) / (weight_a + weight_b);
    return to_array(mean);
  });
  // `carry` and `restore` take any number of cases, one after another.
  m.def("carry", [](ArrayIn<double> log_weights, Places places, ArrayIn<double> own, size_t cases) {
    check_states(cases * places.size(), log_weights.size());
    std::vector<double> carried(cases * own.size()), certain(cases);
    const double* weight = log_weights.data();
    for (size_t c = 0; c < cases; ++c) {
      double* row = carried.data() + c * own.size();
      for (size_t s = 0; s < places.size(); ++s, ++weight)
        if (const int64_t place = places.data()[s]; place == kCertain)
          certain[c] += *weight;
        else if (place != kImpossible)
          row[checked(place, own.size())] += *weight;
      for (size_t s = 0; s < own.size(); ++s) row[s] += own.data()[s];
    }
    return std::pair(to_array(carried), to_array(certain));
  });
  m.def("restore", [](ArrayIn<double> marginals, Places places, size_t cases) {
    const size_t states = cases ? marginals.size() / cases : 0;
    std::vector<double> restored(cases * places.size());
    for (size_t c = 0, i = 0; c < cases; ++c)
      for (size_t s = 0; s < places.size(); ++s, ++i) {
        const int64_t place = places.data()[s];
        restored[i] = place < 0 ? place == kCertain : marginals.data()[c * states + checked(place, states)];
      }
    return to_array(restored);
  });
  m.def(
      "normalise",
      [](ArrayOut marginals, const std::vector<uint32_t>& sizes) {
        size_t begin = 0;
        for (uint32_t size : sizes) {
          double *first = marginals.data() + begin,
                 *last = marginals.data() + checked(begin += size, marginals.size() + 1);
          double sum = 0;
          for (double* p = first; p < last; ++p) sum += *p;
          for (double* p = first; p < last; ++p) *p /= sum;
        }
      },
      nb::arg().noconvert(), nb::arg());
}

}  // namespace joininfer
