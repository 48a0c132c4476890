#include "numbers.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>
#ifdef __APPLE__
#include <xlocale.h>
#endif

namespace joininfer {
namespace {

// The range from tab to carriage return also has line feed, vertical tab and form feed.
bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

// Reads the decimal number that starts at `at`, and returns its end. Returns null if there is none within the range of
// a double.
const char* scan_number(const char* at, const char* end, double& number) {
#ifdef __cpp_lib_to_chars
  auto [next, error] = std::from_chars(at, end, number);
  return error == std::errc() ? next : nullptr;
#else
  // libc++ has no from_chars for doubles. To act like it, strtod has to be kept from following the user's locale, and
  // from taking a plus sign or hexadecimal.
  static const locale_t c_locale = newlocale(LC_ALL_MASK, "C", locale_t());
  const std::string word(at, std::find_if(at, end, [](char c) { return is_space(c) || c == ',' || c == ')'; }));
  if (word.empty() || word[0] == '+' || word.find_first_of("xX") != word.npos) return nullptr;
  char* next = nullptr;
  errno = 0;
  number = strtod_l(word.c_str(), &next, c_locale);
  const bool has_underflowed = errno == ERANGE && number == 0;
  if (next == word.c_str() || has_underflowed) return nullptr;
  return at + (next - word.c_str());
#endif
}

}  // namespace

bool scan_numbers(std::string_view text, std::string_view separators, std::vector<double>& numbers) {
  const auto is_gap = [&](char c) { return is_space(c) || std::ranges::find(separators, c) != separators.end(); };
  const char* at = text.data();
  const char* end = at + text.size();
  while (true) {
    while (at < end && is_gap(*at)) ++at;
    if (at == end) return true;
    if (*at == '+' && at + 1 < end && at[1] != '-') ++at;  // `scan_number` takes no plus sign
    double number = 0;
    const char* next = scan_number(at, end, number);
    if (!next || !std::isfinite(number) || (next < end && !is_gap(*next))) return false;
    numbers.push_back(number);
    at = next;
  }
}

std::string format_numbers(const double* numbers, size_t count, size_t per_line) {
  std::string text;
  char digits[32];  // a double takes at most 24
  for (size_t i = 0; i < count; ++i) {
    const bool starts_line = per_line > 0 && i % per_line == 0;
    if (i > 0) text += starts_line ? '\n' : ' ';
    text.append(digits, std::to_chars(digits, digits + sizeof digits, numbers[i]).ptr);
  }
  return text;
}

}  // namespace joininfer
