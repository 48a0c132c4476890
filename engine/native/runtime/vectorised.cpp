#include "vectorised.hpp"

#include <stdexcept>

namespace joininfer {
namespace {

struct InstructionSet {
  const char* name;
  size_t vector_size;
};

// Widest first.
std::vector<InstructionSet> available() {
  std::vector<InstructionSet> sets;
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512vl")) sets.push_back({"avx512", 8});
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) sets.push_back({"avx2", 4});
#endif
  sets.push_back({"baseline", 2});
  return sets;
}

}  // namespace

size_t dispatch::vector_size = available().front().vector_size;

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const InstructionSet& set : available()) names.push_back(set.name);
  return names;
}

void use_instruction_set(const std::string& name) {
  for (const InstructionSet& set : available()) {
    if (set.name != name) continue;
    dispatch::vector_size = set.vector_size;
    return;
  }
  throw std::invalid_argument("this processor lacks " + name);
}

}  // namespace joininfer
