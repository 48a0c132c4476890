#include "auto/problem.hpp"
#include "bindings.hpp"
#include "text/numbers.hpp"
#include "text/plain.hpp"
#include "text/rows.hpp"

namespace joininfer {
namespace {

template <class Items, class Convert>
nb::object tuple_of(const Items& items, Convert convert) {
  nb::object tuple = nb::steal(PyTuple_New(Py_ssize_t(items.size())));
  if (!tuple) throw nb::python_error();
  for (size_t i = 0; i < items.size(); ++i) PyTuple_SET_ITEM(tuple.ptr(), i, convert(items[i]).release().ptr());
  return tuple;
}

nb::object strings(const std::vector<std::string_view>& words) {
  return tuple_of(words, [](std::string_view word) { return nb::str(word.data(), word.size()); });
}

void bind_network(nb::module_& m) {
  nb::class_<Network>(m, "Network")
      .def_ro("sizes", &Network::sizes)
      .def_ro("starts", &Network::starts)
      .def_ro("positions", &Network::positions)
      .def("worst_row", &Network::worst_row)
      .def("scopes",
           [](const Network& network) {
             nb::list scopes;
             for (const Scope& scope : network.scopes)
               scopes.append(tuple_of(scope, [](int v) { return nb::int_(v); }));
             return scopes;
           })
      .def(
          "values",
          [](const Network& network) {
            return nb::ndarray<nb::numpy, const double>(network.values.data(), {network.values.size()});
          },
          nb::rv_policy::reference_internal)
      .def("problem", [](const Network& network, Context& context) {
        return list_problem(context, network.sizes, network.scopes.size(), [&](size_t f) {
          const double* values = network.values.data() + network.starts[f];
          return list_entries(context, axes_of(network.scopes[f], network.sizes), values, false);
        });
      });
  m.def("read_plain",
        [](std::string_view format, std::string_view text, size_t states, size_t total_states, size_t entries,
           size_t axes) -> nb::object {
          NetworkReader reader(text, {states, total_states, entries, axes});
          try {
            nb::gil_scoped_release released;
            reader.read(format);
          } catch (const Unusual&) {
            return nb::none();
          }
          return nb::make_tuple(std::move(reader.network), strings(reader.names), tuple_of(reader.states, strings),
                                to_array(reader.labels));
        });
}

}  // namespace

void bind_text(nb::module_& m) {
  bind_network(m);
  m.def("scan_numbers", [](std::string_view text) {
    std::vector<double> numbers;
    bool complete;
    {
      nb::gil_scoped_release released;
      complete = scan_numbers(text, numbers);
    }
    return std::pair(to_array(numbers), complete);
  });
  m.def("format_rows", [](StateMatrix states, const std::vector<std::vector<std::string>>& cells) {
    if (states.shape(0) != cells.size()) throw std::invalid_argument("each variable needs the names of its states");
    return format_rows(states.data(), states.shape(1), cells);
  });
  m.def("format_numbers", [](ArrayIn<double> numbers, size_t per_line) {
    return format_numbers(numbers.data(), numbers.size(), per_line);
  });
}

}  // namespace joininfer
