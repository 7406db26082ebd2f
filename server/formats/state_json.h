#pragma once

#include "optimizer/search/pool.h"
#include "server/formats/json.h"

namespace stagecraft {

// Checkpoints and shard files. Doubles are written with the digits that read back to the same bits.

Json outcome_json(const Outcome& outcome);
Outcome outcome_from_json(const Json& json);
Json state_json(const SearchState& state);
SearchState state_from_json(const Json& json);

}  // namespace stagecraft
