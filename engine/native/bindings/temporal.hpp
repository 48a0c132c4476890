#pragma once

#include "bindings.hpp"

namespace joininfer {

void bind_temporal(nb::module_& module);

}  // namespace joininfer
