// A model's dense tables in one block, as the plain readers leave them.
#pragma once

#include <cmath>

#include "tables/indices.hpp"

namespace joininfer {

struct Network {
  std::vector<uint32_t> sizes;
  std::vector<Scope> scopes;
  std::vector<double> values;
  std::vector<size_t> starts{0};  // of each table in `values`, and then their end
  std::vector<size_t> positions;  // of each table in the text, in bytes

  // The largest distance of a row's sum from 1.
  double worst_row() const {
    double worst = 0;
    for (size_t f = 0; f < scopes.size(); ++f) {
      if (scopes[f].empty()) continue;
      const size_t width = sizes[scopes[f].back()];
      for (size_t row = starts[f]; row < starts[f + 1]; row += width) {
        double sum = 0;
        for (size_t i = row; i < row + width; ++i) sum += values[i];
        worst = std::max(worst, std::abs(sum - 1));
      }
    }
    return worst;
  }
};

}  // namespace joininfer
