// The order in which a join binds its variables, and the size of the search to expect.
#pragma once

#include "join.hpp"

namespace joininfer {

struct JoinOrder {
  Axes axes;
  double nodes, rows;  // expected, were the tables' zeros independent
};

JoinOrder join_order(Context& context, const Axes& bag, const Listings& tables);

}  // namespace joininfer
