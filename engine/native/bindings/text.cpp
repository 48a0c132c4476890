// What the readers and writers of files do for each character or table entry. Their grammars are in Python.
#include "arrays.hpp"
#include "bindings.hpp"
#include "tables/conditional.hpp"
#include "text/comments.hpp"
#include "text/numbers.hpp"
#include "text/rows.hpp"

namespace joininfer {
namespace {

bool has_negative(const std::vector<double>& numbers) {
  return std::ranges::any_of(numbers, [](double number) { return number < 0; });
}

nb::tuple scanned_numbers(std::string_view text, std::string_view separators) {
  std::vector<double> numbers;
  const bool is_complete = without_gil([&] { return scan_numbers(text, separators, numbers); });
  return nb::make_tuple(to_array(numbers), is_complete, has_negative(numbers));
}

nb::object scanned_rows(const std::vector<std::string_view>& rows, std::string_view separators, size_t width) {
  std::vector<double> numbers;
  for (size_t row = 0; row < rows.size(); ++row)
    if (!scan_numbers(rows[row], separators, numbers) || numbers.size() != (row + 1) * width) return nb::none();
  return has_negative(numbers) ? nb::none() : to_array(numbers);
}

std::span<const double> whole_rows(ArrayView& view, nb::handle table, size_t width) {
  const size_t count = view.open(table);
  if (width == 0 || count % width != 0) throw std::invalid_argument("the table must have whole rows");
  return {view.data<double>(), count};
}

}  // namespace

void bind_text(nb::module_& module) {
  module.def("without_comments", &without_comments);
  module.def("scan_numbers", &scanned_numbers);
  module.def("scan_rows", &scanned_rows);
  module.def("off_rows", [](nb::handle table, size_t width, double tolerance) {
    ArrayView view;
    return off_rows(whole_rows(view, table, width), width, tolerance);
  });
  module.def("rescaled_rows", [](nb::handle table, size_t width, double tolerance) {
    ArrayView view;
    return to_array(rescaled_rows(whole_rows(view, table, width), width, tolerance));
  });
  module.def("format_numbers", [](ArrayIn<double> numbers, size_t per_line) {
    return format_numbers(numbers.data(), numbers.size(), per_line);
  });
  module.def("format_rows", [](StateMatrix states, const std::vector<std::vector<std::string>>& cells) {
    if (states.shape(0) != cells.size()) throw std::invalid_argument("each variable needs the names of its states");
    return format_rows(states.data(), states.shape(1), cells);
  });
}

}  // namespace joininfer
