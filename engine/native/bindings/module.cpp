#include "bindings.hpp"

NB_MODULE(_native, m) { joininfer::bind_text(m); }
