#include "numbers.hpp"

#include <charconv>
#include <cmath>

namespace joininfer {

static bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

bool scan_numbers(std::string_view text, std::vector<double>& numbers) {
  const char *at = text.data(), *end = at + text.size();
  while (true) {
    while (at < end && is_space(*at)) ++at;
    if (at == end) return true;
    if (*at == '+' && at + 1 < end && at[1] != '-') ++at;
    double number = 0;
    auto [next, error] = std::from_chars(at, end, number);
    if (error != std::errc() || !std::isfinite(number) || (next < end && !is_space(*next))) return false;
    numbers.push_back(number);
    at = next;
  }
}

std::string format_numbers(const double* numbers, size_t count, size_t per_line) {
  std::string text;
  char digits[32];
  for (size_t i = 0; i < count; ++i) {
    if (i) text += per_line && i % per_line == 0 ? '\n' : ' ';
    text.append(digits, std::to_chars(digits, digits + sizeof digits, numbers[i]).ptr);
  }
  return text;
}

}  // namespace joininfer
