// Decimal text to doubles and back, for the readers and writers. None of it depends on the locale.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace joininfer {

// Appends the numbers of `text`, between which stand white space and any of `separators`. Stops, and returns false, at
// the first token that is not a finite double.
bool scan_numbers(std::string_view text, std::string_view separators, std::vector<double>& numbers);

// The shortest text that reads back as the same doubles, with `per_line` to a line, or all on one if that is zero.
std::string format_numbers(const double* numbers, size_t count, size_t per_line);

}  // namespace joininfer
