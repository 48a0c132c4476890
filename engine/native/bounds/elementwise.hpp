// Exponentials and logarithms of whole arrays, vectorised. Each is right to within 2^-50, relatively.
#pragma once

#include <cstddef>

namespace joininfer::bounds {

// The error of one operation, relative to its largest operand: 32 times that of an addition, which covers these too.
constexpr double kOperationError = 0x1p-48;

// Stands in for minus infinity where that would be subtracted from itself.
constexpr double kLowestLog = -1e300;

// Replaces each value, which must be below 709, by its exponential. A result below 1e-307 becomes zero.
void exponentiate(double* values, size_t count);

// Replaces each finite value by its natural logarithm. One below 1e-307 counts as zero.
void take_logs(double* values, size_t count);

// The largest value, or kLowestLog if that is larger.
double peak_of(const double* values, size_t count);

// Replaces logarithms of weights by the probabilities that they give, and returns the logarithm of their sum.
// If that is minus infinity, they all become zero.
double to_probabilities(double* values, size_t count);

}  // namespace joininfer::bounds
