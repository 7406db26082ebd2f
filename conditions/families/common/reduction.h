#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

/// What the blocks of a tableau are. Other matrices have a row for each stage, and other lists hold weights.
struct StageBlocks {
  std::set<std::string> nodes = {};
  std::set<std::string> products = {};  // lower triangles that weight the products of two stages
};

/// Merges the stages that always have the same value, or else drops those that no weight depends on (Hundsdorfer and
/// Spijker's reducibility, and Dahlquist and Jeltsch's). Empty if there are neither.
Family::Map stage_reduction(const Analysis& analysis, const StageBlocks& roles = {});

}  // namespace stagecraft
