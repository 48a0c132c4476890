// Assignments as the lines of a CSV file.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace joininfer {

// `states` has a row of `count` for each variable, and `cells` the text of each of its states, quoted already.
inline std::string format_rows(const uint32_t* states, size_t count, const std::vector<std::vector<std::string>>& cells) {
  std::string text;
  for (size_t i = 0; i < count; ++i) {
    for (size_t v = 0; v < cells.size(); ++v) text.append(cells[v].at(states[v * count + i])).push_back(',');
    if (!cells.empty()) text.pop_back();
    text.push_back('\n');
  }
  return text;
}

}  // namespace joininfer
