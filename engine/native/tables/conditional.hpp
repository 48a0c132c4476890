// The rows of a conditional table: each run of `width` entries, in which only the child varies.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace joininfer {

inline double sum_of(std::span<const double> row) { return std::accumulate(row.begin(), row.end(), 0.0); }

// The number and the sum of each row whose sum is further than `tolerance` from 1.
inline std::vector<std::pair<size_t, double>> off_rows(std::span<const double> table, size_t width, double tolerance) {
  std::vector<std::pair<size_t, double>> off;
  for (size_t row = 0; row < table.size() / width; ++row) {
    const double sum = sum_of(table.subspan(row * width, width));
    if (std::abs(sum - 1) > tolerance) off.emplace_back(row, sum);
  }
  return off;
}

// A copy in which those rows sum to 1, unless they are all zeros.
inline std::vector<double> rescaled_rows(std::span<const double> table, size_t width, double tolerance) {
  std::vector<double> rescaled(table.begin(), table.end());
  for (const auto& [number, sum] : off_rows(table, width, tolerance)) {
    if (sum == 0) continue;
    const std::span<double> row(rescaled.data() + number * width, width);
    // By the largest entry first, since the sum may have overflowed.
    const double largest = *std::ranges::max_element(row);
    for (double& entry : row) entry /= largest;
    const double scaled_sum = sum_of(row);
    for (double& entry : row) entry /= scaled_sum;
  }
  return rescaled;
}

}  // namespace joininfer
