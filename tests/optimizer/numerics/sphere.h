#pragma once

#include "optimizer/numerics/structure.h"

namespace stagecraft {

/// The unit sphere in space, stated twice over, with the relation z = 0.
struct Sphere {
  std::shared_ptr<Graph> graph = std::make_shared<Graph>();
  Expr x = graph->variable(), y = graph->variable(), z = graph->variable();
  Expr excess = x * x + y * y + z * z - 1;
  StructuredSystem equations{graph, {{excess}, {excess * (3 + x)}}, {z}};
  std::vector<Variable> variables = std::vector<Variable>(3);
};

}  // namespace stagecraft
