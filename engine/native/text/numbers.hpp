// Decimal text to doubles and back, for the readers and writers.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace joininfer {

inline bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

// The end of the decimal number that starts at `at`, or null if there is none in the range of a double.
const char* scan_number(const char* at, const char* end, double& number);

// Appends the white-space separated numbers of `text`. Stops, and returns false, at the first token
// that is not a finite double.
bool scan_numbers(std::string_view text, std::vector<double>& numbers);

// The shortest text that reads back as the same doubles, `per_line` to a line.
std::string format_numbers(const double* numbers, size_t count, size_t per_line);

}  // namespace joininfer
