#include "bindings.hpp"
#include "text/numbers.hpp"
#include "text/rows.hpp"

namespace joininfer {

void bind_text(nb::module_& m) {
  m.def("scan_numbers", [](std::string_view text) {
    std::vector<double> numbers;
    bool complete;
    {
      nb::gil_scoped_release released;
      complete = scan_numbers(text, numbers);
    }
    return std::pair(to_numpy(std::move(numbers)), complete);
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
